// Types and records, without typedefs.
#include "frontend/reader.h"

#include <string.h>

typedef struct {
    Reader *reader;
    Record *record;
    Cursors fields;
} RecordReading;

static TypeKind kind_of(enum CXTypeKind kind)
{
    if (kind >= CXType_Char_U && kind <= CXType_Int128)
        return TYPE_INTEGER;
    switch (kind) {
    case CXType_Void:
        return TYPE_VOID;
    case CXType_Bool:
        return TYPE_BOOL;
    case CXType_Float16:
    case CXType_Float:
    case CXType_Double:
    case CXType_LongDouble:
    case CXType_Float128:
        return TYPE_REAL;
    case CXType_Complex:
        return TYPE_COMPLEX;
    case CXType_Pointer:
        return TYPE_POINTER;
    case CXType_ConstantArray:
    case CXType_IncompleteArray:
    case CXType_VariableArray:
        return TYPE_ARRAY;
    case CXType_Record:
        return TYPE_RECORD;
    case CXType_FunctionProto:
    case CXType_FunctionNoProto:
        return TYPE_FUNCTION;
    default:
        return TYPE_OTHER;
    }
}

static const char *qualifiers(const Type *type)
{
    static const char *const words[] = {"", "const ", "volatile ", "const volatile "};
    return words[type->is_const + 2 * type->is_volatile];
}

// The type in C around the declarator `inner`, without its own qualifiers if `inner` is empty.
static const char *spell(Arena *arena, const Type *type, const char *inner)
{
    const char *prefix = *inner ? qualifiers(type) : "";
    if (type->kind == TYPE_POINTER)
        return spell(arena, type->element, arena_format(arena, "*%s%s", prefix, inner));
    if (type->kind == TYPE_FUNCTION)
        return arena_format(arena, "__typeof__(%s) %s", type->name, inner);
    if (type->kind != TYPE_ARRAY)
        return arena_format(arena, "%s%s %s", prefix, type->name, inner);
    const char *length = type->is_variable ? "*" : "";
    if (type->length >= 0)
        length = arena_format(arena, "%ld", type->length);
    return spell(arena, type->element,
                 arena_format(arena, *inner == '*' ? "(%s)[%s]" : "%s[%s]", inner, length));
}

static Type *copy_type(Arena *arena, const Type *type)
{
    Type *copy = NEW(arena, Type);
    *copy = *type;
    return copy;
}

// libclang keeps an array's qualifiers on the outermost array only.
static const Type *qualified_like(Arena *arena, const Type *element, const Type *array)
{
    if (!array->is_const && !array->is_volatile)
        return element;
    Type *type = copy_type(arena, element);
    type->is_const |= array->is_const;
    type->is_volatile |= array->is_volatile;
    if (type->kind == TYPE_ARRAY) {
        type->element = qualified_like(arena, type->element, array);
        type->name = spell(arena, type, "");
    }
    return type;
}

static enum CXVisitorResult add_member(CXCursor field, CXClientData data)
{
    RecordReading *reading = data;
    Reader *reader = reading->reader;
    const char *name = cursor_name(reader, field);
    const bool is_bit_field = clang_Cursor_isBitField(field);
    if (is_bit_field && !*name)
        return CXVisit_Continue;
    const Member member = {.name = strchr(name, '(') ? "" : name,
                           .type = read_type(reader, clang_getCursorType(field)),
                           .offset = (long)(clang_Cursor_getOffsetOfField(field) / 8),
                           .is_bit_field = is_bit_field};
    PUSH(reader->arena, reading->record->members, member);
    PUSH(reader->arena, reading->fields, field);
    return CXVisit_Continue;
}

static const Record *read_record(Reader *reader, CXType type)
{
    const CXCursor declaration = clang_getTypeDeclaration(type);
    Record *record = table_get(&reader->records, identity(declaration));
    if (record)
        return record;
    record = NEW(reader->arena, Record);
    table_put(reader->arena, &reader->records, identity(declaration), record);
    record->is_union = declaration.kind == CXCursor_UnionDecl;
    record->is_system = is_in_system_header(declaration);
    // Without a tag, libclang names a record after its typedef or its place.
    const char *spelling = take_string(reader->arena, clang_getTypeSpelling(type));
    const char *space = strchr(spelling, ' ');
    record->name = space && !strchr(spelling, '(') ? space + 1 : "";
    record->is_global = !strchr(spelling, '(') &&
                        clang_getCursorLexicalParent(declaration).kind == CXCursor_TranslationUnit;

    PUSH(reader->arena, reader->records_read, (ReadRecord){record, declaration});
    record->type = read_type(reader, type);

    RecordReading reading = {.reader = reader, .record = record};
    clang_Type_visitFields(type, add_member, &reading);
    for (int i = 0; i < reading.fields.count; i++)
        table_put(reader->arena, &reader->members, identity(reading.fields.items[i]),
                  &record->members.items[i]);
    return record;
}

const Member *read_member(Reader *reader, CXCursor field)
{
    if (field.kind != CXCursor_FieldDecl)
        return NULL;
    read_type(reader, clang_getCursorType(clang_getCursorSemanticParent(field)));
    return table_get(&reader->members, identity(field));
}

static void read_parts(Reader *reader, Type *type, CXType plain)
{
    if (type->kind == TYPE_POINTER) {
        type->element = read_type(reader, clang_getPointeeType(plain));
    } else if (type->kind == TYPE_ARRAY) {
        const Type *element = read_type(reader, clang_getArrayElementType(plain));
        type->element = qualified_like(reader->arena, element, type);
        type->length = (long)clang_getArraySize(plain);
        type->is_variable = plain.kind == CXType_VariableArray;
    } else if (type->kind == TYPE_FUNCTION) {
        type->element = read_type(reader, clang_getResultType(plain));
    } else if (type->kind == TYPE_RECORD) {
        type->record = read_record(reader, plain);
    }
}

// An enum is its integer type.
static CXType plain_type(CXType canonical)
{
    const CXType plain = clang_getUnqualifiedType(canonical);
    if (plain.kind != CXType_Enum)
        return plain;
    return clang_getCanonicalType(clang_getEnumDeclIntegerType(clang_getTypeDeclaration(plain)));
}

const Type *read_type(Reader *reader, CXType spelled)
{
    const CXType canonical = clang_getCanonicalType(spelled);
    Type *type = table_get(&reader->types, canonical.data[0]);
    if (type)
        return type;
    const CXType plain = plain_type(canonical);
    type = NEW(reader->arena, Type);
    type->kind = kind_of(plain.kind);
    type->name = type->kind == TYPE_BOOL ? "_Bool"
                                         : take_string(reader->arena, clang_getTypeSpelling(plain));
    const bool has_size = type->kind != TYPE_VOID && type->kind != TYPE_FUNCTION &&
                          (type->kind != TYPE_OTHER || plain.kind > CXType_LastBuiltin);
    const long long size = has_size ? clang_Type_getSizeOf(plain) : -1;
    type->size = size < 0 ? -1 : (long)size;
    type->length = -1;
    if (plain.kind == CXType_Long || plain.kind == CXType_ULong)
        reader->unit->target.long_size = type->size;
    else if (plain.kind == CXType_LongDouble)
        reader->unit->target.long_double_size = type->size;
    type->is_unsigned = plain.kind >= CXType_Bool && plain.kind <= CXType_UInt128;
    type->is_const = clang_isConstQualifiedType(canonical);
    type->is_volatile = clang_isVolatileQualifiedType(canonical);
    // A record may lead back to the pointer being read, which is then read again, and finished.
    const bool is_derived = type->kind == TYPE_POINTER || type->kind == TYPE_ARRAY;
    if (!is_derived)
        table_put(reader->arena, &reader->types, canonical.data[0], type);
    read_parts(reader, type, plain);
    if (is_derived) {
        type->name = spell(reader->arena, type, "");
        table_put(reader->arena, &reader->types, canonical.data[0], type);
    }
    return type;
}

bool has_variable_length(const Type *type)
{
    for (; type->kind == TYPE_POINTER || type->kind == TYPE_ARRAY; type = type->element)
        if (type->is_variable)
            return true;
    return false;
}

// libclang lists the lengths from the innermost array outwards, so each takes the last one left.
static const Type *with_lengths(Reader *reader, const Type *type, CXType spelled, Cursors sizes)
{
    const TypeKind kind = kind_of(spelled.kind);
    if (!has_variable_length(type) || kind != type->kind || !sizes.count)
        return type;
    Type *copy = copy_type(reader->arena, type);
    if (kind == TYPE_ARRAY && spelled.kind != CXType_IncompleteArray) {
        const CXCursor size = sizes.items[--sizes.count];
        long long fixed = 0;
        // libclang calls an array of variable-length rows variable too, even with a fixed count.
        if (type->element->size < 0 && evaluate_integer(size, &fixed)) {
            copy->is_variable = false;
            copy->length = (long)fixed;
        } else if (type->is_variable) {
            copy->length_expr = read_expr(reader, size);
        }
    }
    const CXType element =
        kind == TYPE_ARRAY ? clang_getArrayElementType(spelled) : clang_getPointeeType(spelled);
    copy->element = with_lengths(reader, type->element, element, sizes);
    copy->name = spell(reader->arena, copy, "");
    return copy;
}

const Type *read_spelled_type(Reader *reader, CXType type, Cursors sizes)
{
    return with_lengths(reader, read_type(reader, type), type, sizes);
}

const Type *decayed(Reader *reader, const Type *type)
{
    if (type->kind != TYPE_ARRAY && type->kind != TYPE_FUNCTION)
        return type;
    CXTargetInfo target = clang_getTranslationUnitTargetInfo(reader->parsed);
    Type *pointer = NEW(reader->arena, Type);
    *pointer = (Type){.kind = TYPE_POINTER,
                      .size = clang_TargetInfo_getPointerWidth(target) / 8,
                      .element = type->kind == TYPE_ARRAY ? type->element : type,
                      .length = -1};
    clang_TargetInfo_dispose(target);
    pointer->name = spell(reader->arena, pointer, "");
    return pointer;
}

bool same_type(const Type *a, const Type *b)
{
    if (a->kind != b->kind)
        return false;
    if (a->kind == TYPE_POINTER || a->kind == TYPE_ARRAY)
        return (a->length == b->length || a->is_variable || b->is_variable) &&
               same_type(a->element, b->element);
    return a->kind == TYPE_RECORD ? a->record == b->record : !strcmp(a->name, b->name);
}
