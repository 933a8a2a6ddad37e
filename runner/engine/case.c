#include "runner/engine/case.h"

#include "codecs/hex.h"
#include "runner/state/contexts.h"

enum {
    FIRST_5GS_RELEASE = 15
};

static struct sp_open_case *inside(struct sp_case *c)
{
    return (struct sp_open_case *)c;
}

struct sp_parties sp_parties_of(const struct sp_message *message)
{
    return (struct sp_parties){message->from, message->to, message->source.address, message->destination.address};
}

uint32_t sp_interfaces_of(const struct sp_message *delivery)
{
    /* 5GSM read on N11 does not depend on the UE's NAS being readable on N2. */
    if (!delivery->nas || delivery->interface == SP_N11)
        return delivery->interface;
    return delivery->interface | (delivery->nas->system == SP_5GS ? SP_N1 : SP_EPS_NAS);
}

/* Field by field: dozens of checks look at each message, and most of them find nothing to judge. */
void sp_case_begin(struct sp_open_case *open, const struct sp_check *check, uint32_t check_index, uint32_t interfaces)
{
    open->visible.check = check;
    open->check_index = check_index;
    open->interfaces = interfaces;
    open->relies_since = open->cited[0] = open->visible.frame;
    open->relies_on = 0;
    open->cited_count = 1;
    open->waiting = open->absorbed = open->over = open->dismissed = open->noteworthy = false;
    open->role = check->role;
    open->clause = check->clause;
}

void sp_case_clear(struct sp_open_case *open)
{
    g_clear_pointer(&open->visible.memo, g_free);
    g_clear_pointer(&open->expected, g_free);
    g_clear_pointer(&open->observed, g_free);
    g_clear_pointer(&open->value, g_free);
    open->value_kind = NULL;
    if (open->texts)
        g_slist_free_full(g_steal_pointer(&open->texts), g_free);
}

const void *sp_shared_work(struct sp_case *c, sp_work *work, size_t size)
{
    struct sp_shared *shared = inside(c)->shared;
    if (shared->work == work)
        return shared->result;
    if (size > shared->room) {
        shared->result = g_realloc(shared->result, size);
        shared->room = size;
    }
    shared->work = work;
    work(shared->result, c, inside(c)->in_hand);
    return shared->result;
}

bool sp_is_over(const struct sp_case *c)
{
    return ((const struct sp_open_case *)c)->over;
}

void sp_rely_since(struct sp_case *c, uint32_t frame)
{
    if (frame)
        inside(c)->relies_since = MIN(inside(c)->relies_since, frame);
}

void sp_rely_on(struct sp_case *c, uint32_t interfaces)
{
    inside(c)->relies_on |= interfaces;
}

void sp_cite(struct sp_case *c, uint32_t frame)
{
    struct sp_open_case *open = inside(c);
    sp_rely_since(c, frame);
    for (size_t i = 0; i < open->cited_count; i++)
        if (open->cited[i] == frame)
            return;
    /* When full, the newest replaces the last, so that the message judged is never left out. */
    if (frame)
        open->cited[open->cited_count < SP_MAX_CITED ? open->cited_count++ : SP_MAX_CITED - 1] = frame;
}

static bool conclude(struct sp_case *c, enum sp_verdict verdict)
{
    struct sp_open_case *open = inside(c);
    if (open->over)
        return false;
    open->over = true;
    open->verdict = verdict;
    if (open->in_hand) {
        sp_cite(c, open->in_hand->frame);
        open->interfaces |= sp_interfaces_of(open->in_hand);
    }
    return true;
}

G_GNUC_PRINTF(3, 0)
static void conclude_saying(struct sp_case *c, enum sp_verdict verdict, const char *format, va_list arguments)
{
    if (conclude(c, verdict))
        inside(c)->observed = g_strdup_vprintf(format, arguments);
}

G_GNUC_PRINTF(2, 0) static void conclude_broken(struct sp_case *c, const char *format, va_list arguments)
{
    const struct sp_check *check = c->check;
    const bool may_be_older =
        check->level == SP_SHALL && check->since > FIRST_5GS_RELEASE && !sp_profile_release(c->profile);
    const bool fails = check->level == SP_SHALL && !(may_be_older && check->needs_release);
    if (!conclude(c, fails ? SP_FAIL : SP_WARN))
        return;
    g_autofree char *observed = g_strdup_vprintf(format, arguments);
    if (!may_be_older)
        inside(c)->observed = g_steal_pointer(&observed);
    else if (fails)
        inside(c)->observed = g_strdup_printf("%s; the rule is of Release %u, and a profile may declare an earlier one",
                                              observed, check->since);
    else
        inside(c)->observed =
            g_strdup_printf("%s; a failure if a profile declares Release %u or later", observed, check->since);
}

void sp_pass(struct sp_case *c)
{
    conclude(c, SP_PASS);
}

void sp_pass_noting(struct sp_case *c, const char *observed, ...)
{
    inside(c)->noteworthy |= !sp_is_over(c);
    va_list arguments;
    va_start(arguments, observed);
    conclude_saying(c, SP_PASS, observed, arguments);
    va_end(arguments);
}

void sp_breach(struct sp_case *c, const char *observed, ...)
{
    va_list arguments;
    va_start(arguments, observed);
    conclude_broken(c, observed, arguments);
    va_end(arguments);
}

void sp_warn(struct sp_case *c, const char *observed, ...)
{
    va_list arguments;
    va_start(arguments, observed);
    conclude_saying(c, SP_WARN, observed, arguments);
    va_end(arguments);
}

void sp_inconclusive(struct sp_case *c, const char *observed, ...)
{
    va_list arguments;
    va_start(arguments, observed);
    conclude_saying(c, SP_INCONCLUSIVE, observed, arguments);
    va_end(arguments);
}

bool sp_require(struct sp_case *c, bool kept, const char *observed, ...)
{
    if (kept) {
        sp_pass(c);
        return true;
    }
    va_list arguments;
    va_start(arguments, observed);
    conclude_broken(c, observed, arguments);
    va_end(arguments);
    return false;
}

void sp_dismiss(struct sp_case *c)
{
    if (conclude(c, SP_PASS))
        inside(c)->dismissed = true;
}

void sp_show(struct sp_case *c, const char *kind, struct sp_octets value)
{
    struct sp_open_case *open = inside(c);
    const size_t size = 2 * value.length + 1;
    g_free(open->value);
    open->value_kind = kind;
    open->value = sp_hex_encode(value, g_malloc(size), size);
}

void sp_blame(struct sp_case *c, enum sp_role role)
{
    inside(c)->role = role;
}

void sp_judge_trigger(struct sp_case *c)
{
    inside(c)->in_hand = NULL;
}

void sp_under_clause(struct sp_case *c, const char *clause)
{
    inside(c)->clause = clause;
}

void sp_expecting(struct sp_case *c, const char *expected, ...)
{
    va_list arguments;
    va_start(arguments, expected);
    g_free(inside(c)->expected);
    inside(c)->expected = g_strdup_vprintf(expected, arguments);
    va_end(arguments);
}

struct sp_case *sp_another_case(struct sp_case *c)
{
    struct sp_open_case *first = inside(c);
    struct sp_open_case *another = g_new(struct sp_open_case, 1);
    *another = (struct sp_open_case){.visible = *c,
                                     .coverage = first->coverage,
                                     .shared = first->shared,
                                     .in_hand = first->in_hand,
                                     .trigger = first->trigger};
    sp_case_begin(another, c->check, first->check_index, first->interfaces);
    another->visible.memo = NULL;
    while (first->sibling)
        first = first->sibling;
    first->sibling = another;
    return &another->visible;
}

void sp_await(struct sp_case *c, int64_t wait, const void *memo, size_t size)
{
    struct sp_open_case *open = inside(c);
    open->waiting = true;
    open->deadline = open->coverage->now + wait;
    if (memo && memo != c->memo) {
        g_free(c->memo);
        c->memo = g_memdup2(memo, size);
    }
}

void sp_absorb(struct sp_case *c)
{
    inside(c)->absorbed = true;
}

bool sp_outlasted(const struct sp_case *c, uint32_t interfaces)
{
    const struct sp_open_case *open = (const struct sp_open_case *)c;
    return sp_heard_since(open->coverage, interfaces, open->deadline);
}

bool sp_captured(const struct sp_case *c, uint32_t interfaces)
{
    return ((const struct sp_open_case *)c)->coverage->interfaces & interfaces;
}

const char *sp_why_ciphered(const struct sp_case *c)
{
    return sp_lock_text(sp_lock_of(c->network, c->ue));
}

void sp_ciphered(struct sp_case *c, const char *what)
{
    sp_inconclusive(c, "%s is ciphered; %s", what, sp_why_ciphered(c));
}

const struct sp_ie *sp_look_for_ie(struct sp_case *c, const struct sp_message *message, enum sp_ie_id id)
{
    const struct sp_nas *nas = message->nas;
    const struct sp_ie *ie = sp_nas_ie(nas, id);
    if (ie || sp_nas_is_complete(nas))
        return ie;

    if (nas->hidden)
        sp_ciphered(c, "the NAS message");
    else if (nas->container_hidden)
        sp_ciphered(c, "the NAS message container");
    else if (nas->cleartext_only)
        sp_inconclusive(c, "only the cleartext IEs have been sent; the rest come in SECURITY MODE COMPLETE");
    else
        sp_inconclusive(c, "the %s is malformed, so the %s IE may be in the part that cannot be read", sp_nas_name(nas),
                        sp_ie_name(id));
    return NULL;
}

void sp_expect_ie(struct sp_case *c, const struct sp_message *message, enum sp_ie_id id)
{
    sp_require(c, sp_look_for_ie(c, message, id) != NULL, "%s without the %s IE", sp_nas_name(message->nas),
               sp_ie_name(id));
}

const char *sp_ids_text(struct sp_case *c, uint16_t ids)
{
    if (!ids)
        return "none";
    GString *text = g_string_new(NULL);
    for (unsigned id = 0; ids >> id; id++)
        if (ids >> id & 1)
            g_string_append_printf(text, "%s%u", text->len ? ", " : "", id);
    inside(c)->texts = g_slist_prepend(inside(c)->texts, g_string_free(text, FALSE));
    return inside(c)->texts->data;
}
