#include "runner/dissect/extractors.h"

const struct sp_extractor *const sp_extractors[] = {
    NULL,
};
