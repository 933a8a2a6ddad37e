#include "runner/results/verdict.h"

#include <string.h>

static const char *const verdict_names[SP_VERDICT_COUNT] = {
    [SP_PASS] = "pass",
    [SP_INCONCLUSIVE] = "inconclusive",
    [SP_WARN] = "warn",
    [SP_FAIL] = "fail",
};

static const struct {
    const char *name;
    const char *title;
} roles[SP_ROLE_COUNT] = {
    [SP_NO_ROLE] = {"other", "other"}, [SP_UE] = {"ue", "UE"},    [SP_GNB] = {"gnb", "gNB"}, [SP_ENB] = {"enb", "eNB"},
    [SP_N3IWF] = {"n3iwf", "N3IWF"},   [SP_AMF] = {"amf", "AMF"}, [SP_MME] = {"mme", "MME"}, [SP_SMF] = {"smf", "SMF"},
    [SP_SGW] = {"sgw", "SGW"},         [SP_UPF] = {"upf", "UPF"}, [SP_HSS] = {"hss", "HSS"}, [SP_PCF] = {"pcf", "PCF"},
};

const char *sp_verdict_name(enum sp_verdict verdict)
{
    return verdict_names[verdict];
}

bool sp_verdict_from_name(const char *name, enum sp_verdict *verdict)
{
    for (enum sp_verdict each = SP_PASS; each < SP_VERDICT_COUNT; each++) {
        if (strcmp(name, verdict_names[each]) == 0) {
            *verdict = each;
            return true;
        }
    }
    return false;
}

const char *sp_role_name(enum sp_role role)
{
    return roles[role].name;
}

const char *sp_role_title(enum sp_role role)
{
    return roles[role].title;
}

bool sp_role_from_name(const char *name, enum sp_role *role)
{
    for (enum sp_role each = SP_NO_ROLE; each < SP_ROLE_COUNT; each++) {
        if (strcmp(name, roles[each].name) == 0) {
            *role = each;
            return true;
        }
    }
    return false;
}
