#include "runner/dissect/extractor.h"

const struct sp_field *sp_field_step(const struct sp_field *top, const struct sp_field *field)
{
    if (field->child)
        return field->child;
    while (field != top && !field->next)
        field = field->parent;
    return field == top ? NULL : field->next;
}

const struct sp_field *sp_field_find(const struct sp_field *top, uint16_t id)
{
    const struct sp_field *field = top ? top->child : NULL;
    while (field && field->id != id)
        field = sp_field_step(top, field);
    return field;
}

const struct sp_field *sp_field_child(const struct sp_field *top, uint16_t id)
{
    const struct sp_field *field = top ? top->child : NULL;
    while (field && field->id != id)
        field = field->next;
    return field;
}

uint64_t sp_field_number(const struct sp_field *top, uint16_t id, uint64_t absent)
{
    const struct sp_field *field = sp_field_find(top, id);
    return field ? field->number : absent;
}

size_t sp_field_count(const struct sp_field *top, uint16_t id)
{
    size_t count = 0;
    for (const struct sp_field *field = top ? top->child : NULL; field; field = sp_field_step(top, field))
        count += field->id == id;
    return count;
}
