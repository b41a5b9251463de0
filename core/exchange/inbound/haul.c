#include "core/exchange/inbound/haul.h"

#define GOLDEN_RATIO UINT64_C(0x9e3779b97f4a7c15)

static void sample(ferry_haul *haul, const ferry_table *table, ferry_stamp stamp)
{
    uint64_t mixed = ((uint64_t)stamp.author + table->index) * GOLDEN_RATIO;
    mixed = (mixed ^ (uint64_t)stamp.time) * GOLDEN_RATIO;
    uint32_t hash = (uint32_t)(mixed >> 32);
    size_t place = hash % FERRY_HAUL_SAMPLES;
    if (haul->first[place] == 0)
        haul->first[place] = hash;
    if (haul->least[place] == 0 || hash < haul->least[place])
        haul->least[place] = hash;
}

void ferry_haul_note(ferry_haul *haul, const ferry_delivery *delivery)
{
    if (!haul->under_way && !delivery->ends_round && delivery->batch_count > 0)
        *haul = (ferry_haul){.under_way = true};
    for (size_t i = 0; haul->under_way && i < delivery->batch_count; i++) {
        const ferry_batch *batch = &delivery->batches[i];
        for (const ferry_row *row = batch->rows; row < batch->rows + batch->count; row++) {
            if (!row->notice)
                sample(haul, batch->table, ferry_version_latest(&row->version));
        }
    }
    haul->under_way &= !delivery->last;
}

bool ferry_haul_overlaps(const ferry_haul *haul, const ferry_haul *other)
{
    for (size_t i = 0; i < FERRY_HAUL_SAMPLES; i++) {
        if (haul->first[i] != 0 &&
            (haul->first[i] == other->first[i] || haul->least[i] == other->least[i]))
            return true;
    }
    return false;
}
