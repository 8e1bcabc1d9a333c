// Records what a file declares at file scope, and in which order. Code that is inlined from
// elsewhere can use only the names and the records that are known where it lands.
#include "frontend/reader.h"

static bool is_ordinary(CXCursor cursor)
{
    return cursor.kind == CXCursor_VarDecl || cursor.kind == CXCursor_FunctionDecl ||
           cursor.kind == CXCursor_TypedefDecl || cursor.kind == CXCursor_EnumConstantDecl;
}

static void declare(Reader *reader, Table *table, const void *key, Declared contents)
{
    if (table_get(table, key))
        return;
    Declared *declared = NEW(reader->arena, Declared);
    *declared = contents;
    table_put(reader->arena, table, key, declared);
}

void list_declared(Reader *reader)
{
    Unit *unit = reader->unit;
    Table tags = {0};
    unit->declared.has_text_keys = true;
    for (int at = 0; at < reader->top_level.count; at++) {
        const CXCursor whole = reader->top_level.items[at];
        const Cursors parts =
            clang_isDeclaration(whole.kind) ? declared_by(reader, whole) : (Cursors){0};
        EACH (part, parts)
            if (is_ordinary(*part))
                declare(reader, &unit->declared, cursor_name(reader, *part),
                        (Declared){at, part->kind != CXCursor_EnumConstantDecl &&
                                           clang_getCursorLinkage(*part) == CXLinkage_External});
            else if (clang_isCursorDefinition(*part))
                declare(reader, &tags, identity(*part), (Declared){.position = at});
    }
    EACH (read, reader->records_read) {
        const Declared *tag = table_get(&tags, identity(read->declaration));
        if (read->record->type->size >= 0 || read->record->members.count)
            PUSH(reader->arena, unit->records,
                 (KnownRecord){read->record, tag ? tag->position : 0});
    }
}
