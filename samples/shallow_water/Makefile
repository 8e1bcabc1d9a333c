PROGRAM = shallow_water
ARGUMENTS = $(HERE)basin-4.1.msh recovered
include $(dir $(firstword $(MAKEFILE_LIST)))../common.mk
