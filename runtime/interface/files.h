// Fields that can also be reached through a file.
#ifndef STENCIL_INTERFACE_FILES_H
#define STENCIL_INTERFACE_FILES_H

// The program may map or unmap files from here on.
void stencil_mappings_forget(void);

// An engine is about to be offered something, which a file may reach.
void stencil_files_may_leave(void);

#endif
