#include "tests/bench/codecs.h"

#include <err.h>
#include <glib.h>
#include <stdio.h>
#include <time.h>

#include "codecs/ap_paging.h"
#include "codecs/bitmap.h"
#include "codecs/hex.h"
#include "codecs/mapped_bearers.h"
#include "codecs/nas.h"
#include "codecs/pco.h"
#include "codecs/qos_flows.h"
#include "codecs/qos_rules.h"
#include "codecs/rrc_paging.h"

enum {
    LONGEST = 128,
    ROUNDS = 5,
    REPEATS = 20000,
};

static bool pco_ul(struct sp_octets value, struct sp_error *error)
{
    return sp_pco_validate(value, SP_UPLINK, error);
}

static bool pco_dl(struct sp_octets value, struct sp_error *error)
{
    return sp_pco_validate(value, SP_DOWNLINK, error);
}

static bool bitmap(struct sp_octets value, struct sp_error *error)
{
    struct sp_bitmap decoded;
    return sp_bitmap_decode(value, &decoded, error);
}

static bool ngap_paging(struct sp_octets value, struct sp_error *error)
{
    static struct sp_ngap_paging decoded;
    return sp_ngap_paging_decode(value, &decoded, error);
}

static bool s1ap_paging(struct sp_octets value, struct sp_error *error)
{
    static struct sp_s1ap_paging decoded;
    return sp_s1ap_paging_decode(value, &decoded, error);
}

static bool nr_rrc_paging(struct sp_octets value, struct sp_error *error)
{
    static struct sp_nr_rrc_paging decoded;
    return sp_nr_rrc_paging_decode(value, &decoded, error);
}

static bool lte_rrc_paging(struct sp_octets value, struct sp_error *error)
{
    static struct sp_lte_rrc_paging decoded;
    return sp_lte_rrc_paging_decode(value, &decoded, error);
}

static bool nas(struct sp_octets value, enum sp_system system, struct sp_error *error)
{
    struct sp_ie ies[LONGEST + 1];
    struct sp_nas_message decoded;
    return sp_nas_decode(value, system, SP_UPLINK, ies, G_N_ELEMENTS(ies), &decoded, error);
}

static bool nas_5gs(struct sp_octets value, struct sp_error *error)
{
    return nas(value, SP_5GS, error);
}

static bool nas_eps(struct sp_octets value, struct sp_error *error)
{
    return nas(value, SP_EPS, error);
}

static const struct codec {
    const char *kind;
    bool (*decode)(struct sp_octets value, struct sp_error *error);
    const char *what;
    const char *value;
} codecs[] = {
    {"pco-ul", pco_ul, "IPCP and four requests",
     "80 8021 10 01000010810600000000830600000000 000d00 000a00 001000 001a0105"},
    {"pco-dl", pco_dl, "two DNS servers and an MTU", "80 000d04c0000235 000d04c0000236 0010020578"},
    {"qos-rules", sp_qos_rules_validate, "the default rule and one with a filter",
     "01 0006 31 310101 ff 01  02 0013 21 310e 10c0000201ffffffff 3011 5013c4 0a 02"},
    {"qos-flow-descriptions", sp_qos_flows_validate, "a non-GBR and a GBR flow",
     "01 20 41 010109  02 20 45 010101 0203010040 0303010040 0403010080 0503010080"},
    {"mapped-eps-bearers", sp_mapped_bearers_validate, "a default bearer with its APN-AMBR",
     "50 0008 52 010109 0402fefe"},
    {"allowed-pdu-session-status", bitmap, "two octets", "4000"},
    {"ngap-paging", ngap_paging, "one TAI", "0018 40 19 000002 0073 40 07 000840 c0000001 0067 40 07 00 00f110 000007"},
    {"s1ap-paging", s1ap_paging, "one TAI",
     "000a 40 27 000004 0050 40 02 b840 002b 40 06 0010 c0000001 006d 40 01 00 002e 40 0b 00 002f 40 06 00 00f110 "
     "0007"},
    {"nr-rrc-paging", nr_rrc_paging, "one record", "2000 0107 0000 0004"},
    {"lte-rrc-paging", lte_rrc_paging, "one record", "4000 1c00 0000 10"},
    {"nas-5gs", nas_5gs, "REGISTRATION REQUEST",
     "7e004179 000d0100f110f0ff00000000000010 100103 2e04f070f070 2f020101 530100"},
    {"nas-eps", nas_eps, "ATTACH REQUEST", "074171 080910100000000010 02f070 00040201d011 5c0a00 5d0103"},
};

static double nanoseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec * 1e9 + (double)now.tv_nsec;
}

void time_codecs(void)
{
    puts("\n| Codec | Value | Octets | Decoding, ns |\n|---|---|--:|--:|");
    for (const struct codec *codec = codecs; codec < codecs + G_N_ELEMENTS(codecs); codec++) {
        uint8_t octets[LONGEST];
        struct sp_error error = {0};
        struct sp_writer writer = sp_writer_of(octets, sizeof octets, &error);
        if (!sp_hex_decode(codec->value, &writer) || !codec->decode(sp_written(&writer), &error))
            errx(1, "%s: %s %s", codec->kind, error.field, sp_fault_text(error.fault));

        double best = G_MAXDOUBLE;
        for (int round = 0; round < ROUNDS; round++) {
            const double start = nanoseconds();
            for (int i = 0; i < REPEATS; i++)
                codec->decode(sp_written(&writer), &error);
            const double each = (nanoseconds() - start) / REPEATS;
            best = MIN(best, each);
        }
        printf("| `%s` | %s | %zu | %.0f |\n", codec->kind, codec->what, writer.length, best);
    }
}
