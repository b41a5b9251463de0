#include "net/peer/pace.h"

#include "net/limits.h"

bool ferry_pace_note_write(ferry_pace *pace, int64_t spent_ms, int64_t now_ms)
{
    int64_t gap_ms = now_ms - spent_ms - pace->latest_ms;
    bool rested = gap_ms >= FERRY_REST_MS || gap_ms > pace->debt_ms;
    pace->debt_ms = (rested ? 0 : pace->debt_ms - gap_ms) + spent_ms;
    pace->latest_ms = now_ms;
    pace->resting = pace->debt_ms >= (pace->contended ? FERRY_CONTENDED_STINT_MS : FERRY_STINT_MS);
    return pace->resting;
}

void ferry_pace_end_rest(ferry_pace *pace, bool others_wrote)
{
    *pace = (ferry_pace){.contended = others_wrote};
}
