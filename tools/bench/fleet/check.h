/* A measurement is worthless after any failure, so each one ends the program. */
#ifndef FLEET_CHECK_H
#define FLEET_CHECK_H

/* Prints the cause and exits with status 1. Safe from any thread. */
_Noreturn void fleet_fail(const char *what, const char *cause);

/* For the functions that return 0 or an errno value. */
void fleet_check(int cause, const char *what);

#endif
