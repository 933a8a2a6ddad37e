#include "s_nssai.h"

bool sp_s_nssai_decode(struct sp_octets value, struct sp_s_nssai *s_nssai, struct sp_error *error)
{
    const size_t length = value.length;
    *s_nssai = (struct sp_s_nssai){0};
    if (length != 1 && length != 2 && length != 4 && length != 5 && length != 8)
        return sp_raise(error, SP_BAD_LENGTH, "S-NSSAI", 0);

    struct sp_reader reader = sp_reader_of(value, error);
    s_nssai->sst = sp_read_u8(&reader, "SST");
    s_nssai->has_sd = length >= 4;
    if (s_nssai->has_sd)
        s_nssai->sd = (uint32_t)sp_read_uint(&reader, 3, "SD");
    s_nssai->has_mapped_sst = sp_left(&reader) > 0;
    if (s_nssai->has_mapped_sst)
        s_nssai->mapped_sst = sp_read_u8(&reader, "Mapped HPLMN SST");
    s_nssai->has_mapped_sd = sp_left(&reader) > 0;
    if (s_nssai->has_mapped_sd)
        s_nssai->mapped_sd = (uint32_t)sp_read_uint(&reader, 3, "Mapped HPLMN SD");
    return sp_read_ok(&reader);
}

static uint32_t sd_of(const struct sp_s_nssai *s_nssai)
{
    return s_nssai->has_sd ? s_nssai->sd : SP_NO_SD;
}

bool sp_s_nssai_encode(const struct sp_s_nssai *s_nssai, struct sp_writer *writer)
{
    sp_write_uint(writer, s_nssai->sst, 1, "SST");
    if (s_nssai->has_sd || s_nssai->has_mapped_sd)
        sp_write_uint(writer, sd_of(s_nssai), 3, "SD");
    if (s_nssai->has_mapped_sst)
        sp_write_uint(writer, s_nssai->mapped_sst, 1, "Mapped HPLMN SST");
    else if (s_nssai->has_mapped_sd)
        sp_raise(writer->error, SP_BAD_VALUE, "Mapped HPLMN SST", writer->length);
    if (s_nssai->has_mapped_sd)
        sp_write_uint(writer, s_nssai->mapped_sd, 3, "Mapped HPLMN SD");
    return sp_write_ok(writer);
}

bool sp_s_nssai_equal(const struct sp_s_nssai *a, const struct sp_s_nssai *b)
{
    return a->sst == b->sst && sd_of(a) == sd_of(b);
}
