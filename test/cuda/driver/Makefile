# Builds $(OUT)/standin.so. tools/make/cuda.mk calls this, and sets OUT, CUDA_INCLUDE and SANITIZE.
SOURCES := $(wildcard instructions/*.cc machine/*.cc ptx/*.cc *.cc)
HEADERS := $(wildcard *.h */*.h)

# The library runs only where it is built, so it may use all of that processor's instructions.
FLAGS := -std=c++20 -fPIC -fvisibility=hidden -ffp-contract=off -fno-math-errno -fno-trapping-math \
	-fno-strict-aliasing -march=native -Wall -Wextra -Werror -I. -isystem $(CUDA_INCLUDE)

ifdef SANITIZE
FLAGS += -O0 -g1 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
else
FLAGS += -O1
$(OUT)/instructions/%.o: FLAGS += -O3 -mprefer-vector-width=512
$(OUT)/machine/%.o: FLAGS += -O3 -mprefer-vector-width=512
endif

$(OUT)/standin.so: $(SOURCES:%.cc=$(OUT)/%.o)
	$(CXX) $(FLAGS) -shared -Wl,-soname,libcuda.so.1 -o $@ $^

$(OUT)/%.o: %.cc $(HEADERS) Makefile $(CUDA_INCLUDE)/cuda.h
	@mkdir -p $(@D)
	$(CXX) $(FLAGS) -c -o $@ $<
