#ifndef __has_feature
#define __has_feature(name) 0
#endif
#if __has_builtin(__builtin_expect) && !__has_builtin(no_such_builtin) && !__has_feature(no_such)
#pragma stencil pure
#endif
int g(int);
