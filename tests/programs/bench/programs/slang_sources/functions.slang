// Functions that SlangPy maps over tensors.

// Rounds of the PCG hash.
uint hash32(uint value, int rounds)
{
    for (int i = 0; i < rounds; i++)
    {
        uint state = value * 747796405u + 2891336453u;
        uint word = ((state >> ((state >> 28u) + 4u)) ^ state) * 277803737u;
        value = (word >> 22u) ^ word;
    }
    return value;
}

// Rounds of SplitMix64.
uint hash64(uint seed, int rounds)
{
    uint64_t value = seed;
    for (int i = 0; i < rounds; i++)
    {
        value += 0x9E3779B97F4A7C15ull;
        value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9ull;
        value = (value ^ (value >> 27)) * 0x94D049BB133111EBull;
        value ^= value >> 31;
    }
    return uint(value ^ (value >> 32));
}

// A sum of Gabor wavelets.
[Differentiable]
float wavelets(float x, int terms)
{
    float sum = 0.0;
    [MaxIters(16)]
    for (int i = 0; i < terms; i++)
    {
        float offset = x - (i / 8.0 - 1.0);
        sum += exp(-4.0 * offset * offset) * sin((i + 1) * x);
    }
    return sum;
}

float slope(float x, int terms)
{
    var pair = diffPair(x, 0.0);
    bwd_diff(wavelets)(pair, terms, 1.0);
    return pair.d;
}
