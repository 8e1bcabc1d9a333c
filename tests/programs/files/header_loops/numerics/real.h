#pragma once
typedef double Real;
