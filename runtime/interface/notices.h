// Notices that outlast the calls beside them.
#ifndef STENCIL_INTERFACE_NOTICES_H
#define STENCIL_INTERFACE_NOTICES_H

// Gives the current frame's kept notices again.
void stencil_kept_repeat(void);

#endif
