// The product of two square matrices, with one thread for each element.

StructuredBuffer<float> a;
StructuredBuffer<float> b;
RWStructuredBuffer<float> result;
uniform uint size;

[shader("compute")]
[numthreads(8, 8, 1)]
void main(uint3 thread: SV_DispatchThreadID)
{
    if (any(thread.xy >= size))
        return;
    float sum = 0.0;
    for (uint k = 0; k < size; k++)
        sum += a[thread.y * size + k] * b[k * size + thread.x];
    result[thread.y * size + thread.x] = sum;
}
