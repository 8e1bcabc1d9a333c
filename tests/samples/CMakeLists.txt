# Each sample checks its own physics through its exit status, and must match its serial build.
set(samples ${PROJECT_SOURCE_DIR}/samples)

function(add_sample_test name)
  list(TRANSFORM ARGN PREPEND "--expect=")
  stencil_add_test(samples/${name}
    COMMAND ${Python3_EXECUTABLE} -B ${PROJECT_SOURCE_DIR}/tests/programs/run.py
            --cc $<TARGET_FILE:stencilcc> "--expect=status: 0" ${ARGN} ${samples}/${name})
endfunction()

add_sample_test(heat1d "stages: 2")
add_sample_test(heat2d "stencil: (C,F,C)" "vectorised: 1")
add_sample_test(heat3d "stages: 2" "stencil: (C,F,C,F,C)")
add_sample_test(euler3d "stages: 8" "arguments: 14 5")
add_sample_test(shallow_water "arguments: '${samples}/shallow_water/basin-4.1.msh' recovered"
                "also: '${samples}/shallow_water/basin-2.2.msh' first")
add_sample_test(poisson_cg "compare: 1e-3" "arguments: 40")
add_sample_test(multiphase "compare: 1e-5" "arguments: stirred 1 12 4"
                "also: fivespot 0 12 4" "also: channel 1 12")

stencil_add_test(samples/makefiles
  COMMAND ${Python3_EXECUTABLE} -B ${CMAKE_CURRENT_SOURCE_DIR}/makefiles.py
  ENVIRONMENT STENCILCC=$<TARGET_FILE:stencilcc> PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/driver)

# The benchmark fails unless all its versions give the same bits.
stencil_add_test(samples/benchmark
  COMMAND ${Python3_EXECUTABLE} ${PROJECT_SOURCE_DIR}/bench/run --cc $<TARGET_FILE:stencilcc>
          --cores 2 --sizes 0.002 --steps 5 --repeats 1)
