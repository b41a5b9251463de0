/* The model's own reading of TO and WRITE, and what must follow from them. */
#ifndef FERRY_SIMULATION_MODEL_SCOPES_H
#define FERRY_SIMULATION_MODEL_SCOPES_H

#include "tests/simulation/model/view.h"

/* Whether the row is meant for `other`, by the rows and the grants that `judge` has. */
bool scopes_include(const site *judge, const view *rows, const row *it, const site *other);

/* Keeps only the rows that are meant for `other`. */
void scopes_filter(const site *judge, const view *rows, const site *other, view *into);

/* Whether the site may lack the parent of a row of this table. */
bool scopes_excuse_orphans(const site *at, const table *of);

/* At any moment: no honest site has applied a write that WRITE never allowed. */
void scopes_check_authors(const site *at);

#endif
