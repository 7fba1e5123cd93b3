// Casts a ray and a shadow ray from each pixel at a list of spheres.

struct Ray
{
    float3 origin;
    float3 direction;
};

struct Hit
{
    float distance;
    float3 normal;
};

struct Sphere
{
    float3 centre;
    float radius;

    bool intersect(Ray ray, inout Hit hit)
    {
        float3 offset = centre - ray.origin;
        float along = dot(offset, ray.direction);
        float square = along * along - dot(offset, offset) + radius * radius;
        if (square <= 0.0)
            return false;
        float distance = along - sqrt(square);
        if (distance <= 0.01 || distance >= hit.distance)
            return false;
        hit.distance = distance;
        hit.normal = (ray.direction * distance - offset) / radius;
        return true;
    }
};

StructuredBuffer<Sphere> spheres;
RWStructuredBuffer<float> result;
uniform uint sphereCount;
uniform uint size;

static const float3 light = float3(0.48, 0.6, -0.64);

bool trace(Ray ray, bool anyHit, out Hit hit)
{
    hit = { 1e30, float3(0.0) };
    bool found = false;
    for (uint i = 0; i < sphereCount; i++)
    {
        if (spheres[i].intersect(ray, hit))
        {
            found = true;
            if (anyHit)
                break;
        }
    }
    return found;
}

[shader("compute")]
[numthreads(16, 16, 1)]
void main(uint3 thread: SV_DispatchThreadID)
{
    if (any(thread.xy >= size))
        return;
    Ray ray = { float3(0.0), normalize(float3((float2(thread.xy) + 0.5) / size - 0.5, 1.0)) };
    float brightness = 0.0;
    Hit hit;
    if (trace(ray, false, hit))
    {
        Ray toLight = { ray.direction * hit.distance, light };
        Hit blocker;
        brightness = 0.1;
        if (!trace(toLight, true, blocker))
            brightness += max(dot(hit.normal, light), 0.0);
    }
    result[thread.y * size + thread.x] = brightness;
}
