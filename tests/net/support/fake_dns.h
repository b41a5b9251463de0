/*
 * Stands in for the library's getaddrinfo(), so that no look-up leaves the machine. "both.test" is
 * ::1 and then 127.0.0.1, "slow.test" blocks, and every other name is unknown.
 */
#ifndef FERRY_TESTS_FAKE_DNS_H
#define FERRY_TESTS_FAKE_DNS_H

/* Waits until a look-up of "slow.test" is blocked. */
void fake_dns_await(void);

/* Ends that look-up. */
void fake_dns_release(void);

#endif
