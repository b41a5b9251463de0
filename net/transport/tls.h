/* TLS for wss://, by OpenSSL. None of it is set up, or costs memory, until it is asked for. */
#ifndef FERRY_NET_TLS_H
#define FERRY_NET_TLS_H

#include "net/loop/loop.h"

struct ssl_ctx_st;
struct x509_store_ctx_st;

/*
 * Lets the loop dial wss://. It trusts the system's authorities, and those in `ca_file` unless that
 * is NULL. If `*tls` is set, close it after the loop, even on failure.
 */
int ferry_tls_open(ferry_loop *loop, const char *ca_file, struct ssl_ctx_st **tls,
                   ferry_error *error);

/* Accepts NULL. */
void ferry_tls_close(struct ssl_ctx_st *tls);

/*
 * Judges the certificate that OpenSSL has just looked at, and found `valid` or not. The host's own
 * comes last, and must also be for `host`. `*certified` is set once that has passed.
 */
int ferry_tls_check(struct x509_store_ctx_st *chain, bool valid, const char *host, bool *certified,
                    ferry_error *error);

#endif
