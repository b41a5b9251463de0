#include "net/transport/tls.h"

#include <errno.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>
#include <string.h>
#include <unistd.h>

#include "net/limits.h"
#include "net/loop/context.h"
#include "net/transport/ip.h"

/* OpenSSL's own writer would raise SIGPIPE in the application. */
static int write_quietly(BIO *writer, const char *bytes, int size)
{
    ssize_t sent = send(SSL_get_rfd(BIO_get_data(writer)), bytes, (size_t)size, MSG_NOSIGNAL);
    BIO_clear_retry_flags(writer);
    if (sent < 0 && (errno == EAGAIN || errno == EINTR))
        BIO_set_retry_write(writer);
    return (int)sent;
}

static long control_writer(BIO *writer, int command, long number, void *pointer)
{
    (void)writer, (void)number, (void)pointer;
    return command == BIO_CTRL_FLUSH;
}

static void on_progress(const SSL *ssl, int where, int value)
{
    (void)value;
    if (!(where & SSL_CB_HANDSHAKE_START) || SSL_get_wbio(ssl) != SSL_get_rbio(ssl))
        return;
    BIO *writer = BIO_new(SSL_CTX_get_app_data(SSL_get_SSL_CTX(ssl)));
    if (!writer)
        return;
    BIO_set_data(writer, (SSL *)ssl);
    BIO_set_init(writer, 1);
    SSL_set0_wbio((SSL *)ssl, writer);
}

static bool configure(SSL_CTX *tls)
{
    BIO_METHOD *writer = BIO_meth_new(BIO_TYPE_SOURCE_SINK, "ferry");
    if (!writer || !SSL_CTX_set_app_data(tls, writer)) {
        BIO_meth_free(writer);
        return false;
    }
    SSL_CTX_set_info_callback(tls, on_progress);
    SSL_CTX_set_verify(tls, SSL_VERIFY_PEER, NULL);
    SSL_CTX_set_mode(tls, SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER | SSL_MODE_RELEASE_BUFFERS);
    SSL_CTX_set_options(tls, SSL_OP_NO_RENEGOTIATION);
    return BIO_meth_set_write(writer, write_quietly) && BIO_meth_set_ctrl(writer, control_writer) &&
           SSL_CTX_set_min_proto_version(tls, TLS1_2_VERSION) &&
           SSL_CTX_set_max_send_fragment(tls, FERRY_TLS_RECORD_BYTES) &&
           SSL_CTX_set_default_verify_paths(tls);
}

static int trust(SSL_CTX *tls, const char *ca_file, ferry_error *error)
{
    if (access(ca_file, R_OK) != 0)
        return FERRY_FAIL(error, FERRY_INVALID, "cannot read the CA file %s: %s", ca_file,
                          strerror(errno));
    if (SSL_CTX_load_verify_locations(tls, ca_file, NULL))
        return FERRY_OK;
    ERR_clear_error();
    return FERRY_FAIL(error, FERRY_INVALID, "the CA file %s holds no certificate in PEM form",
                      ca_file);
}

int ferry_tls_open(ferry_loop *loop, const char *ca_file, SSL_CTX **tls, ferry_error *error)
{
    *tls = SSL_CTX_new(TLS_client_method());
    if (!*tls || !configure(*tls))
        return FERRY_FAIL(error, FERRY_NETWORK, "cannot start OpenSSL; check its configuration");
    if (ca_file)
        FERRY_TRY(trust(*tls, ca_file, error));
    return ferry_context_add_tls(loop->websockets, loop->protocols, *tls, &loop->secure_vhost,
                                 error);
}

void ferry_tls_close(SSL_CTX *tls)
{
    if (!tls)
        return;
    BIO_meth_free(SSL_CTX_get_app_data(tls));
    SSL_CTX_free(tls);
}

static const char *explain(int cause)
{
    switch (cause) {
    case X509_V_ERR_CERT_HAS_EXPIRED:
        return "it has expired, or this machine's clock is ahead";
    case X509_V_ERR_CERT_NOT_YET_VALID:
        return "it is not valid yet, or this machine's clock is behind";
    case X509_V_ERR_DEPTH_ZERO_SELF_SIGNED_CERT:
    case X509_V_ERR_SELF_SIGNED_CERT_IN_CHAIN:
    case X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT:
    case X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT_LOCALLY:
    case X509_V_ERR_UNABLE_TO_VERIFY_LEAF_SIGNATURE:
        return "no authority that this machine trusts has signed it; name a private one with "
               "--ca-file or SSL_CERT_FILE";
    default:
        return X509_verify_cert_error_string(cause);
    }
}

static bool is_for(X509 *certificate, const char *host)
{
    ferry_ip ip;
    size_t size = strlen(host);
    if (ferry_ip_parse(host, &ip))
        return X509_check_ip(certificate, ip.bytes, ferry_ip_size(&ip), 0) == 1;
    return X509_check_host(certificate, host, size - (size > 1 && host[size - 1] == '.'),
                           X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS, NULL) == 1;
}

int ferry_tls_check(X509_STORE_CTX *chain, bool valid, const char *host, bool *certified,
                    ferry_error *error)
{
    if (!valid)
        return FERRY_FAIL(error, FERRY_NETWORK, "the server's TLS certificate was refused: %s",
                          explain(X509_STORE_CTX_get_error(chain)));
    if (X509_STORE_CTX_get_error_depth(chain) > 0)
        return FERRY_OK;
    if (!is_for(X509_STORE_CTX_get0_cert(chain), host))
        return FERRY_FAIL(error, FERRY_NETWORK,
                          "the server's TLS certificate was refused: it is not for the host name "
                          "'%s'",
                          host);
    *certified = true;
    return FERRY_OK;
}
