PROGRAM = heat3d
include $(dir $(firstword $(MAKEFILE_LIST)))../common.mk
