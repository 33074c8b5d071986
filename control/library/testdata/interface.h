/* The part of the IEEE/CIGRE controller interface that these examples need. */
#include <stdint.h>

enum { INT32 = 6, FLOAT32 = 8, FLOAT64 = 9, TEXT = 10 };
enum { FINE, MESSAGE, FAILURE };

typedef struct { const char *name, *description, *unit; int32_t type, width; } Port;
typedef union { double real; int32_t whole; const char *text; } Value;
typedef struct { const char *name, *group, *description, *unit; int32_t type, fixed; Value usual, least, most; } Parameter;

typedef struct {
	uint8_t interface[4];
	const char *name, *version, *description, *more[7];
	double sample_time;
	uint8_t mode;
	int32_t input_count;
	const Port *inputs;
	int32_t output_count;
	const Port *outputs;
	int32_t parameter_count;
	const Parameter *parameters;
	int32_t ints, floats, doubles;
} Info;

typedef struct {
	void *inputs, *outputs, *parameters;
	double time;
	uint8_t mode;
	const char *failure, *message;
	int32_t *ints;
	float *floats;
	double *doubles;
} Instance;

#define LIST(array) sizeof(array) / sizeof(array[0]), array
