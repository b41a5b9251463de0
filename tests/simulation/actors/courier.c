#include "tests/simulation/actors/courier.h"

void courier_act(void)
{
}

void courier_finish(void)
{
}
