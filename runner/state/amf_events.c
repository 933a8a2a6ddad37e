#include "runner/state/amf_events.h"

#include <glib.h>

bool sp_has_amf_reports(const struct sp_message *message)
{
    return message->event == SP_ON_SBI_REQUEST(SP_SBI_AMF_EVENT_NOTIFY) ||
           message->event == SP_ON_SBI_RESPONSE(SP_SBI_AMF_EVENT_SUBSCRIBE);
}

/* The subscriber's next report before `*index`, since the last one holds; or NULL. */
static const json_t *earlier_report(const struct sp_subscriber *ue, const struct sp_message *message, size_t *index)
{
    const json_t *reports = sp_has_amf_reports(message) ? sp_body_at(message->sbi->body, "reportList") : NULL;
    for (*index = MIN(*index, json_array_size(reports)); *index > 0;) {
        const json_t *report = json_array_get(reports, --*index);
        const char *supi = sp_body_text(report, "supi");
        if (!supi || (ue->imsi[0] && g_str_has_suffix(supi, ue->imsi)))
            return report;
    }
    return NULL;
}

const char *sp_reported_reachability(const struct sp_subscriber *ue, const struct sp_message *message)
{
    size_t index = SIZE_MAX;
    for (const json_t *report; (report = earlier_report(ue, message, &index));)
        if (sp_body_text(report, "reachability"))
            return sp_body_text(report, "reachability");
    return NULL;
}

const char *sp_reported_presence(const struct sp_subscriber *ue, const struct sp_message *message, const char *dnn)
{
    size_t index = SIZE_MAX;
    for (const json_t *report; dnn && (report = earlier_report(ue, message, &index));) {
        const json_t *areas = sp_body_at(report, "areaList");
        for (size_t i = 0; i < json_array_size(areas); i++) {
            const char *ladn = sp_body_text(json_array_get(areas, i), "ladnInfo.ladn");
            if (ladn && sp_dnn_equal(ladn, dnn))
                return sp_body_text(json_array_get(areas, i), "ladnInfo.presence");
        }
    }
    return NULL;
}

bool sp_is_inside(const char *presence)
{
    return g_strcmp0(presence, "IN_AREA") == 0 || g_strcmp0(presence, "IN") == 0;
}

bool sp_is_outside(const char *presence)
{
    return g_strcmp0(presence, "OUT_OF_AREA") == 0 || g_strcmp0(presence, "OUT") == 0;
}
