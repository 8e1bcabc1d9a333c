#pragma once
#include "smooth.h"
