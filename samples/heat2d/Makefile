PROGRAM = heat2d
include $(dir $(firstword $(MAKEFILE_LIST)))../common.mk
