/* What befalls the sites. Each function picks its victim, and may find none. */
#ifndef FERRY_SIMULATION_FAULTS_H
#define FERRY_SIMULATION_FAULTS_H

void faults_crash(void);
void faults_cut_power(void);

/* Syncs two neighbours, cuts the power of one, and demands that it has lost nothing. */
void faults_cut_power_after_sync(void);

void faults_back_up(void);
void faults_restore(void);
void faults_copy(void);
void faults_skew(void);

/* Locks one database, or unlocks them all. */
void faults_toggle_lock(void);
void faults_unlock(void);

/* An I/O error or a full disk, which the process may not survive. */
void faults_fail_storage(void);

#endif
