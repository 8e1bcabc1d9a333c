PROGRAM = heat1d
include $(dir $(firstword $(MAKEFILE_LIST)))../common.mk
