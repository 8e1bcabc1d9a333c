PROGRAM = multiphase
include $(dir $(firstword $(MAKEFILE_LIST)))../common.mk
