/* DNNs and APNs, TS 23.003 9.1. */
#include "identity.h"

#include <string.h>

enum {
    MAX_LENGTH = SP_DNN_SIZE - 1,
    MAX_LABEL_LENGTH = 63, /* RFC 1035 2.3.4 */
};

static void check_label(struct sp_octets label, size_t length_at, struct sp_error *error)
{
    if (label.length == 0 || label.length > MAX_LABEL_LENGTH)
        sp_raise(error, SP_BAD_LENGTH, "Label", length_at);
    for (size_t i = 0; i < label.length; i++)
        if (label.data[i] <= ' ' || label.data[i] > '~')
            sp_raise(error, SP_BAD_VALUE, "Label", length_at + 1 + i);
}

bool sp_dnn_decode(struct sp_octets value, char text[SP_DNN_SIZE], struct sp_error *error)
{
    text[0] = '\0';
    if (value.length > MAX_LENGTH)
        return sp_raise(error, SP_BAD_LENGTH, "DNN or APN", MAX_LENGTH);

    struct sp_reader reader = sp_reader_of(value, error);
    do {
        const size_t length_at = reader.at;
        struct sp_reader label = sp_read_nested(&reader, 1, "Label");
        check_label(sp_read_rest(&label), length_at, error);
    } while (sp_left(&reader) > 0);
    if (!sp_read_ok(&reader))
        return false;

    /* The text is the value without its first length, and with a dot for each later one. */
    memcpy(text, value.data + 1, value.length - 1);
    text[value.length - 1] = '\0';
    for (size_t at = 1U + value.data[0]; at < value.length; at += 1U + value.data[at])
        text[at - 1] = '.';
    return true;
}

bool sp_dnn_encode(const char *text, struct sp_writer *writer)
{
    if (strlen(text) >= MAX_LENGTH)
        return sp_raise(writer->error, SP_BAD_LENGTH, "DNN or APN", writer->length + MAX_LENGTH);
    do {
        const struct sp_octets label = {(const uint8_t *)text, strcspn(text, ".")};
        check_label(label, writer->length, writer->error);
        sp_write_uint(writer, label.length, 1, "Label");
        sp_write_octets(writer, label, "Label");
        text += label.length;
    } while (*text++ == '.');
    return sp_write_ok(writer);
}

/* Not tolower(), which depends on the locale. */
static int lower(char c)
{
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

static size_t length_before(const char *name, const char *operator_identifier)
{
    const size_t suffix_length = strlen(operator_identifier);
    const size_t length = strlen(name);
    if (length <= suffix_length)
        return length;

    const char *suffix = name + length - suffix_length;
    for (size_t i = 0; i < suffix_length; i++) {
        const bool is_digit = suffix[i] >= '0' && suffix[i] <= '9';
        if (operator_identifier[i] == '#' ? !is_digit : lower(suffix[i]) != operator_identifier[i])
            return length;
    }
    return length - suffix_length;
}

/* On N11 some cores append the home network domain (TS 23.003 28.2) in place of the operator identifier. */
static size_t network_identifier_length(const char *name)
{
    const size_t length = length_before(name, ".mnc###.mcc###.gprs");
    return name[length] ? length : length_before(name, ".5gc.mnc###.mcc###.3gppnetwork.org");
}

bool sp_dnn_equal(const char *a, const char *b)
{
    const size_t length = network_identifier_length(a);
    if (length != network_identifier_length(b))
        return false;
    for (size_t i = 0; i < length; i++)
        if (lower(a[i]) != lower(b[i]))
            return false;
    return true;
}
