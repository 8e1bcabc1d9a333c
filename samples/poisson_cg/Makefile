PROGRAM = poisson_cg
include $(dir $(firstword $(MAKEFILE_LIST)))../common.mk
