/* A subscriber's messages as a ladder diagram in SVG. */
#include <string.h>

#include "reports/markup.h"

/* In pixels. */
enum {
    FRAME_COLUMN = 52,
    TIME_COLUMN = 126,
    FIRST_LANE = 160,
    RIGHT_MARGIN = 30,
    NARROWEST_GAP = 110,
    WIDEST_GAP = 380,
    CHARACTER_WIDTH = 7,
    HEAD_HEIGHT = 24,
    ROW_HEIGHT = 24,
    ARROW_SIZE = 7,
};

enum {
    LEAD_IN = 6,
    MOST_STEPS = 1000,
};

struct arrow {
    enum sp_role from;
    enum sp_role to;
    const char *label;
    size_t label_length;
};

/* A step's name is "carrier: NAS message". Between the RAN and the core, the NAS gets an arrow of its own to the UE. */
struct row {
    struct arrow captured;
    struct arrow relayed; /* its label is NULL if there is none */
};

static bool is_ran(enum sp_role role)
{
    return role == SP_GNB || role == SP_ENB || role == SP_N3IWF;
}

static struct row row_of(const struct sp_step *step)
{
    struct row row = {.captured = {step->from, step->to, step->name, strlen(step->name)}};
    const char *colon = strstr(step->name, ": ");
    if (!colon || is_ran(step->from) == is_ran(step->to) || step->from == SP_UE || step->to == SP_UE)
        return row;
    row.captured.label_length = (size_t)(colon - step->name);
    row.relayed = is_ran(step->from) ? (struct arrow){SP_UE, step->from, colon + 2, strlen(colon + 2)}
                                     : (struct arrow){step->to, SP_UE, colon + 2, strlen(colon + 2)};
    return row;
}

/* Widens the gap before the arrow's right end until its label fits. Lanes in use are not 0. */
static void make_room(int lanes[SP_ROLE_COUNT], struct arrow arrow)
{
    if (!arrow.label || arrow.from == arrow.to)
        return;
    const int wanted = (int)MIN(arrow.label_length * CHARACTER_WIDTH + 3 * (size_t)ARROW_SIZE, WIDEST_GAP);
    const int lack = wanted - ABS(lanes[arrow.to] - lanes[arrow.from]);
    const int right_end = MAX(lanes[arrow.from], lanes[arrow.to]);
    for (enum sp_role role = 0; lack > 0 && role < SP_ROLE_COUNT; role++)
        lanes[role] += lanes[role] >= right_end ? lack : 0;
}

/* Returns the diagram's width. */
static int place_lanes(const GArray *ladder, guint first, int lanes[SP_ROLE_COUNT])
{
    for (guint i = first; i < ladder->len; i++) {
        const struct row row = row_of(&g_array_index(ladder, struct sp_step, i));
        lanes[row.captured.from] = lanes[row.captured.to] = 1;
        lanes[SP_UE] |= row.relayed.label != NULL;
    }
    static const enum sp_role order[SP_ROLE_COUNT] = {SP_UE,  SP_GNB, SP_N3IWF, SP_ENB, SP_AMF, SP_MME,
                                                      SP_SGW, SP_SMF, SP_UPF,   SP_HSS, SP_PCF, SP_NO_ROLE};
    int count = 0;
    for (size_t i = 0; i < SP_ROLE_COUNT; i++)
        if (lanes[order[i]])
            lanes[order[i]] = FIRST_LANE + NARROWEST_GAP * count++;
    for (guint i = first; i < ladder->len; i++) {
        const struct row row = row_of(&g_array_index(ladder, struct sp_step, i));
        make_room(lanes, row.captured);
        make_room(lanes, row.relayed);
    }
    int last = 0;
    for (enum sp_role role = 0; role < SP_ROLE_COUNT; role++)
        last = MAX(last, lanes[role]);
    return last + RIGHT_MARGIN;
}

static void put_arrow(FILE *to, const int lanes[SP_ROLE_COUNT], struct arrow arrow, int y, const char *style)
{
    const int start = lanes[arrow.from];
    const int end = lanes[arrow.to];
    const int back = end > start ? -ARROW_SIZE : ARROW_SIZE;
    g_autofree char *label = g_strndup(arrow.label, arrow.label_length);
    sp_markup(to, "<path class='%s' d='M%d %dH%d'/><path d='M%d %dl%d 3 %d 3'/><text x='%d' y='%d'>%s</text>", style,
              start, y, end, end + back, y - 3, -back, back, (start + end) / 2, y - 5, label);
}

static const char *emphasis(const struct sp_result *result, uint32_t frame)
{
    if (frame == result->frame)
        return "judged";
    for (guint i = 0; i < result->frames->len; i++)
        if (g_array_index(result->frames, uint32_t, i) == frame)
            return "cited";
    return "";
}

/* A few steps before the earliest evidence. */
static guint first_step(const struct sp_result *result)
{
    const GArray *ladder = result->ladder;
    guint cited = ladder->len - MIN(ladder->len, MOST_STEPS);
    while (cited < ladder->len - 1 && !*emphasis(result, g_array_index(ladder, struct sp_step, cited).frame))
        cited++;
    return cited - MIN(cited, LEAD_IN);
}

void sp_markup_ladder(FILE *to, const struct sp_result *result)
{
    const GArray *ladder = result->ladder;
    if (!ladder || !ladder->len)
        return;
    int lanes[SP_ROLE_COUNT] = {0};
    const guint first = first_step(result);
    const int width = place_lanes(ladder, first, lanes);
    const int height = HEAD_HEIGHT + (int)(ladder->len - first) * ROW_HEIGHT + 4;
    sp_markup(to,
              "<figure><svg role='img' aria-label='The messages up to frame %u' width='%d' viewBox='0 0 %d %d'>"
              "<text class='margin' x='%d' y='15'>frame</text><text class='margin' x='%d' y='15'>seconds</text>",
              result->frame, width, width, height, FRAME_COLUMN, TIME_COLUMN);
    for (enum sp_role role = 0; role < SP_ROLE_COUNT; role++)
        if (lanes[role])
            sp_markup(
                to,
                "<text class='party' x='%d' y='15'>%s</text><line class='lifeline' x1='%d' x2='%d' y1='%d' y2='%d'/>",
                lanes[role], sp_role_title(role), lanes[role], lanes[role], HEAD_HEIGHT - 2, height);

    for (guint i = first; i < ladder->len; i++) {
        const struct sp_step *step = &g_array_index(ladder, struct sp_step, i);
        const struct row row = row_of(step);
        const int top = HEAD_HEIGHT + (int)(i - first) * ROW_HEIGHT;
        const int y = top + ROW_HEIGHT - 5;
        char seconds[G_ASCII_DTOSTR_BUF_SIZE];
        g_ascii_formatd(seconds, sizeof seconds, "%.3f", (double)step->time / 1e9);
        sp_markup(to,
                  "\n<g class='%s'><rect y='%d' width='%d' height='%d'/><text class='margin' x='%d' y='%d'>%u</text>"
                  "<text class='margin' x='%d' y='%d'>%s</text>",
                  emphasis(result, step->frame), top, width, ROW_HEIGHT, FRAME_COLUMN, y - 3, step->frame, TIME_COLUMN,
                  y - 3, seconds);
        put_arrow(to, lanes, row.captured, y, "");
        if (row.relayed.label)
            put_arrow(to, lanes, row.relayed, y, "relayed");
        fputs("</g>", to);
    }
    fputs("</svg><figcaption>Shaded: the frame judged. Bold: other evidence. Dashed: NAS, as its carrier shows it."
          "</figcaption></figure>\n",
          to);
}
