// Reads and writes scalars whose type is known only from a reduction's description.
#include "reduce/partial.h"

#include <string.h>

// Only the bytes that hold the value are written; an x87 number is followed by padding.
#define NUMBER_BYTES (LDBL_MANT_DIG == 64 ? 10 : sizeof(Number))

#define RETURN_IF_SIZE_OF(Type)                                    \
    if (reduction->size == sizeof(Type)) {                         \
        Type value;                                                \
        memcpy(&value, (const Type *)terms + index, sizeof value); \
        return (Number)value;                                      \
    }

#define STORE_AS(Type, value) memcpy(to, &(Type){(Type)(value)}, sizeof(Type))

Number stencil_number_load(const stencil_reduction *reduction, const void *terms, long index)
{
    switch (reduction->number) {
    case STENCIL_COMPLEX:
        break;
    case STENCIL_REAL:
        RETURN_IF_SIZE_OF(double)
        RETURN_IF_SIZE_OF(float)
        RETURN_IF_SIZE_OF(Number)
        break;
    case STENCIL_SIGNED:
        RETURN_IF_SIZE_OF(int32_t)
        RETURN_IF_SIZE_OF(int64_t)
        RETURN_IF_SIZE_OF(int16_t)
        RETURN_IF_SIZE_OF(int8_t)
        break;
    case STENCIL_UNSIGNED:
        RETURN_IF_SIZE_OF(uint32_t)
        RETURN_IF_SIZE_OF(uint64_t)
        RETURN_IF_SIZE_OF(uint16_t)
        RETURN_IF_SIZE_OF(uint8_t)
        break;
    }
    __builtin_trap(); // stencil_fold_create admits no other type
}

void stencil_integer_store(void *to, int size, uint64_t value)
{
    if (size == 1)
        STORE_AS(uint8_t, value);
    else if (size == 2)
        STORE_AS(uint16_t, value);
    else if (size == 4)
        STORE_AS(uint32_t, value);
    else
        STORE_AS(uint64_t, value);
}

void stencil_number_store(const stencil_reduction *reduction, void *to, Number value)
{
    if (reduction->number != STENCIL_REAL)
        stencil_integer_store(to, reduction->size,
                              value < 0 ? (uint64_t)(int64_t)value : (uint64_t)value);
    else if (reduction->size == sizeof(float))
        STORE_AS(float, value);
    else if (reduction->size == sizeof(double))
        STORE_AS(double, value);
    else
        memcpy(to, &value, NUMBER_BYTES);
}
