#include "core/exchange/audit/verdict.h"

#include "core/store/audit.h"
#include "core/store/evictions.h"
#include "core/store/rows.h"

typedef struct trial {
    const ferry_view *view;
    ferry_store *store;
    ferry_audit_request *request;
    const ferry_portrait *theirs;
    ferry_portrait own;
    int64_t now_ms;
    bool written;
    ferry_arena arena;
} trial;

static int report(const trial *self, ferry_fault fault, const char *problem, const char *repair,
                  ferry_error *error)
{
    ferry_damage damage = {fault, self->view->table, self->own.row.values, problem, repair};
    return ferry_findings_add(&self->request->findings, &damage, repair != NULL, error);
}

static int judge_values(trial *self, const bool *diverged, ferry_error *error)
{
    const ferry_table *table = self->view->table;
    self->written = !self->request || self->request->repair;
    ferry_change update = {table, FERRY_CHANGE_UPDATE, self->now_ms, self->own.row.values,
                           diverged};
    if (self->written)
        FERRY_TRY(ferry_store_capture(self->store, &update, error));
    if (!self->request)
        return FERRY_OK;
    ferry_error problem;
    ferry_error_set(&problem, FERRY_OK, "%s has the same version, but other values in",
                    self->view->exchange->peer.member.name);
    const char *comma = "";
    for (size_t i = 0; i < table->column_count; i++) {
        if (!diverged[i])
            continue;
        ferry_error start = problem;
        ferry_error_set(&problem, FERRY_OK, "%s%s %s", start.message, comma,
                        table->columns[i].name);
        comma = ",";
    }
    return report(self, FERRY_FAULT_OTHER_VALUES, problem.message,
                  self->written ? "this node's values are now its own write" : NULL, error);
}

static bool has_same_stamps(const trial *self)
{
    bool same = true;
    for (size_t i = 0; i < self->view->column_count; i++)
        same &= self->own.cells[i].stamp == self->theirs->cells[i].stamp;
    return same;
}

/* Whether the peer may have the row, and take it to be out of this node's scope. */
static int may_be_withheld(const trial *self, bool *withheld, ferry_error *error)
{
    const ferry_table *table = self->view->table;
    const ferry_exchange *exchange = self->view->exchange;
    const ferry_member *own = &exchange->replica->self.member;
    bool meant = true;
    *withheld = false;
    if (!ferry_routing_applies(table, own))
        return FERRY_OK;
    FERRY_TRY(
        ferry_store_is_in_scope(self->store, table, self->own.row.values, own, &meant, error));
    FERRY_TRY(
        ferry_store_has_eviction(self->store, table, self->own.row.values, false, withheld, error));
    *withheld |= !meant || (!table->scope.shared && exchange->peer.member.role != FERRY_ROLE_HUB);
    return FERRY_OK;
}

static int is_excused(const trial *self, bool *excused, ferry_error *error)
{
    const ferry_table *table = self->view->table;
    *excused = self->own.unsettled || self->theirs->unsettled || self->own.hidden;
    if (*excused || (self->own.cells && self->theirs->cells) || !table->scoped)
        return FERRY_OK;
    /* The rule may have another answer on each side, as it does if it reads a row that is held. */
    *excused = table->scope.drifts || !self->view->has_values ||
               ferry_exchange_progress(self->view->exchange).held > 0;
    return *excused || !self->own.cells ? FERRY_OK : may_be_withheld(self, excused, error);
}

static int judge_versions(trial *self, ferry_error *error)
{
    const ferry_portrait *own = &self->own;
    const ferry_portrait *theirs = self->theirs;
    const char *peer = self->view->exchange->peer.member.name;
    if (own->cells ? theirs->cells && has_same_stamps(self) : !theirs->cells)
        return FERRY_OK;
    bool excused = false;
    FERRY_TRY(is_excused(self, &excused, error));
    self->request->findings.result.excused += excused;
    if (excused)
        return FERRY_OK;

    /* At the end of the log and with no source, it is owed to every peer. They merge as ever. */
    self->written = self->request->repair && own->row.version.life > 0;
    if (self->written)
        FERRY_TRY(ferry_store_save_version(self->store, self->view->table, own->row.values,
                                           &own->row.version, 0, error));
    ferry_error problem;
    if (!own->cells) {
        ferry_error_set(&problem, FERRY_OK, "%s has it, and this node does not", peer);
        return report(self, FERRY_FAULT_MISSING_HERE, problem.message, NULL, error);
    }
    if (theirs->cells) {
        ferry_error_set(&problem, FERRY_OK, "%s has another version, and neither is pending", peer);
        return report(self, FERRY_FAULT_OTHER_VERSION, problem.message, NULL, error);
    }
    ferry_error_set(&problem, FERRY_OK, "%s does not have it", peer);
    /* A peer that routes for this node does not say whether it has a tombstone. */
    bool wanted =
        theirs->presence == FERRY_ROW_UNKNOWN &&
        !ferry_routing_applies(self->view->table, &self->view->exchange->replica->self.member);
    return report(self, FERRY_FAULT_MISSING_THERE, problem.message,
                  self->written && wanted ? "it is sent again" : NULL, error);
}

static int judge(trial *self, ferry_error *error)
{
    bool *diverged = ferry_arena_alloc(&self->arena, self->view->table->column_count, sizeof(bool));
    if (!diverged)
        return FERRY_FAIL_NOMEM(error);
    FERRY_TRY(
        ferry_view_portray(self->view, self->theirs->row.values, &self->arena, &self->own, error));
    if (ferry_view_diverges(self->view, &self->own, self->theirs, diverged))
        return judge_values(self, diverged, error);
    return self->request ? judge_versions(self, error) : FERRY_OK;
}

int ferry_verdict_give(const ferry_view *view, const ferry_portrait *theirs,
                       ferry_audit_request *request, int64_t now_ms, uint64_t *written,
                       ferry_error *error)
{
    trial self = {view, view->exchange->replica->store, request, theirs, .now_ms = now_ms};
    int result = judge(&self, error);
    *written += self.written;
    ferry_arena_close(&self.arena);
    return result;
}
