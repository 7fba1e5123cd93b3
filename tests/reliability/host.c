/* A C program that has the driver as its guest: host LIBRARY VERTEX.spv FRAGMENT.spv SCENARIO [ROUNDS]
 * LIBRARY is a loader, or the driver itself. guest.rs builds it plain and with sanitizers. */
#define _GNU_SOURCE
#define VK_NO_PROTOTYPES
#include <dirent.h>
#include <dlfcn.h>
#include <malloc.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>
#include <vulkan/vulkan.h>

#define REQUIRE(holds) ((holds) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #holds), _exit(1)))
#define VK(name) ((PFN_vk##name)gpu->look_up(gpu->instance, "vk" #name))
#define OK(call) REQUIRE((call) == VK_SUCCESS)
#define INFO(Type, TAG, ...) &(Vk##Type){ .sType = VK_STRUCTURE_TYPE_##TAG, __VA_ARGS__ }

enum { SIZE = 256, BYTES = 4 * SIZE * SIZE };

static char **arguments;

typedef struct {
    void *library;
    PFN_vkGetInstanceProcAddr look_up;
    VkInstance instance;
    VkDevice device;
    VkQueue queue;
    VkDeviceMemory memory;
    VkImage image;
    VkImageView view;
    VkBuffer buffer;
    VkPipelineLayout layout;
    VkPipeline pipeline;
    VkCommandPool pool;
    VkFence fence;
    uint32_t *pixels;
} Gpu;

static void open_device(Gpu *gpu) {
    REQUIRE(gpu->library = dlopen(arguments[1], RTLD_NOW));
    void *entry = dlsym(gpu->library, "vkGetInstanceProcAddr");
    gpu->look_up = (PFN_vkGetInstanceProcAddr)(entry ? entry : dlsym(gpu->library, "vk_icdGetInstanceProcAddr"));
    gpu->instance = NULL;
    VkApplicationInfo *application = INFO(ApplicationInfo, APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_3);
    OK(VK(CreateInstance)(INFO(InstanceCreateInfo, INSTANCE_CREATE_INFO, .pApplicationInfo = application), NULL, &gpu->instance));
    VkPhysicalDevice physical;
    OK(VK(EnumeratePhysicalDevices)(gpu->instance, &(uint32_t){1}, &physical));
    void *features = INFO(PhysicalDeviceVulkan13Features, PHYSICAL_DEVICE_VULKAN_1_3_FEATURES, .dynamicRendering = 1);
    void *queue = INFO(DeviceQueueCreateInfo, DEVICE_QUEUE_CREATE_INFO, .queueCount = 1, .pQueuePriorities = &(float){1});
    void *device = INFO(DeviceCreateInfo, DEVICE_CREATE_INFO, .pNext = features, .queueCreateInfoCount = 1, .pQueueCreateInfos = queue);
    OK(VK(CreateDevice)(physical, device, NULL, &gpu->device));
    VK(GetDeviceQueue)(gpu->device, 0, 0, &gpu->queue);
    OK(VK(CreateCommandPool)(gpu->device, INFO(CommandPoolCreateInfo, COMMAND_POOL_CREATE_INFO), NULL, &gpu->pool));
    OK(VK(CreateFence)(gpu->device, INFO(FenceCreateInfo, FENCE_CREATE_INFO), NULL, &gpu->fence));
}

static const VkFormat FORMAT = VK_FORMAT_R8G8B8A8_UNORM;
static const VkImageSubresourceRange RANGE = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1};
static const VkRect2D AREA = {{0, 0}, {SIZE, SIZE}};

static void make_target(Gpu *gpu) {
    void *memory = INFO(MemoryAllocateInfo, MEMORY_ALLOCATE_INFO, .allocationSize = 3 * BYTES);
    OK(VK(AllocateMemory)(gpu->device, memory, NULL, &gpu->memory));
    OK(VK(MapMemory)(gpu->device, gpu->memory, 0, BYTES, 0, (void **)&gpu->pixels));
    void *buffer = INFO(BufferCreateInfo, BUFFER_CREATE_INFO, .size = BYTES, .usage = VK_BUFFER_USAGE_TRANSFER_DST_BIT);
    OK(VK(CreateBuffer)(gpu->device, buffer, NULL, &gpu->buffer));
    OK(VK(BindBufferMemory)(gpu->device, gpu->buffer, gpu->memory, 0));
    void *image = INFO(ImageCreateInfo, IMAGE_CREATE_INFO, .imageType = VK_IMAGE_TYPE_2D, .format = FORMAT,
        .extent = {SIZE, SIZE, 1}, .mipLevels = 1, .arrayLayers = 1, .samples = 1,
        .usage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT);
    OK(VK(CreateImage)(gpu->device, image, NULL, &gpu->image));
    OK(VK(BindImageMemory)(gpu->device, gpu->image, gpu->memory, BYTES));
    void *view = INFO(ImageViewCreateInfo, IMAGE_VIEW_CREATE_INFO, .image = gpu->image,
        .viewType = VK_IMAGE_VIEW_TYPE_2D, .format = FORMAT, .subresourceRange = RANGE);
    OK(VK(CreateImageView)(gpu->device, view, NULL, &gpu->view));
}

static VkPipelineShaderStageCreateInfo load_stage(Gpu *gpu, const char *path, VkShaderStageFlagBits stage) {
    uint32_t *code = malloc(1 << 16);
    FILE *file = fopen(path, "rb");
    void *info = INFO(ShaderModuleCreateInfo, SHADER_MODULE_CREATE_INFO, .pCode = code, .codeSize = fread(code, 1, 1 << 16, file));
    VkShaderModule module;
    OK(VK(CreateShaderModule)(gpu->device, info, NULL, &module));
    fclose(file);
    free(code);
    return *INFO(PipelineShaderStageCreateInfo, PIPELINE_SHADER_STAGE_CREATE_INFO, .stage = stage, .module = module, .pName = "main");
}

#define STATE(Name, TAG, ...) INFO(Pipeline##Name##StateCreateInfo, PIPELINE_##TAG##_STATE_CREATE_INFO, __VA_ARGS__)

static void make_pipeline(Gpu *gpu) {
    OK(VK(CreatePipelineLayout)(gpu->device, INFO(PipelineLayoutCreateInfo, PIPELINE_LAYOUT_CREATE_INFO), NULL, &gpu->layout));
    VkPipelineShaderStageCreateInfo stages[] = {
        load_stage(gpu, arguments[2], VK_SHADER_STAGE_VERTEX_BIT),
        load_stage(gpu, arguments[3], VK_SHADER_STAGE_FRAGMENT_BIT),
    };
    void *info = INFO(GraphicsPipelineCreateInfo, GRAPHICS_PIPELINE_CREATE_INFO, .stageCount = 2, .pStages = stages, .layout = gpu->layout,
        .pNext = INFO(PipelineRenderingCreateInfo, PIPELINE_RENDERING_CREATE_INFO, .colorAttachmentCount = 1, .pColorAttachmentFormats = &FORMAT),
        .pVertexInputState = STATE(VertexInput, VERTEX_INPUT),
        .pInputAssemblyState = STATE(InputAssembly, INPUT_ASSEMBLY, .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST),
        .pViewportState = STATE(Viewport, VIEWPORT, .viewportCount = 1, .pViewports = &(VkViewport){0, 0, SIZE, SIZE, 0, 1},
            .scissorCount = 1, .pScissors = &AREA),
        .pRasterizationState = STATE(Rasterization, RASTERIZATION, .lineWidth = 1),
        .pMultisampleState = STATE(Multisample, MULTISAMPLE, .rasterizationSamples = 1),
        .pColorBlendState = STATE(ColorBlend, COLOR_BLEND, .attachmentCount = 1,
            .pAttachments = &(VkPipelineColorBlendAttachmentState){.colorWriteMask = 15}));
    OK(VK(CreateGraphicsPipelines)(gpu->device, VK_NULL_HANDLE, 1, info, NULL, &gpu->pipeline));
    for (int stage = 0; stage < 2; stage++) VK(DestroyShaderModule)(gpu->device, stages[stage].module, NULL);
}

/* Opens everything, and submits a draw with its read-back. */
static void start(Gpu *gpu, uint32_t instances) {
    open_device(gpu);
    make_target(gpu);
    make_pipeline(gpu);
    memset(gpu->pixels, 7, BYTES);
    VkCommandBuffer commands;
    void *wanted = INFO(CommandBufferAllocateInfo, COMMAND_BUFFER_ALLOCATE_INFO, .commandPool = gpu->pool, .commandBufferCount = 1);
    OK(VK(AllocateCommandBuffers)(gpu->device, wanted, &commands));
    OK(VK(BeginCommandBuffer)(commands, INFO(CommandBufferBeginInfo, COMMAND_BUFFER_BEGIN_INFO)));
    VkImageMemoryBarrier *barrier = INFO(ImageMemoryBarrier, IMAGE_MEMORY_BARRIER, .image = gpu->image, .subresourceRange = RANGE,
        .newLayout = VK_IMAGE_LAYOUT_GENERAL, .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT, .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT);
    VkPipelineStageFlags all = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
    VK(CmdPipelineBarrier)(commands, all, all, 0, 0, NULL, 0, NULL, 1, barrier);
    void *color = INFO(RenderingAttachmentInfo, RENDERING_ATTACHMENT_INFO, .imageView = gpu->view,
        .imageLayout = VK_IMAGE_LAYOUT_GENERAL, .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR);
    void *pass = INFO(RenderingInfo, RENDERING_INFO, .renderArea = AREA, .layerCount = 1, .colorAttachmentCount = 1, .pColorAttachments = color);
    VK(CmdBeginRendering)(commands, pass);
    VK(CmdBindPipeline)(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, gpu->pipeline);
    VK(CmdDraw)(commands, 3, instances, 0, 0);
    VK(CmdEndRendering)(commands);
    barrier->oldLayout = VK_IMAGE_LAYOUT_GENERAL;
    VK(CmdPipelineBarrier)(commands, all, all, 0, 0, NULL, 0, NULL, 1, barrier);
    VkBufferImageCopy region = {.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1}, .imageExtent = {SIZE, SIZE, 1}};
    VK(CmdCopyImageToBuffer)(commands, gpu->image, VK_IMAGE_LAYOUT_GENERAL, gpu->buffer, 1, &region);
    OK(VK(EndCommandBuffer)(commands));
    void *submit = INFO(SubmitInfo, SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &commands);
    OK(VK(QueueSubmit)(gpu->queue, 1, submit, gpu->fence));
}

static void check(Gpu *gpu) {
    OK(VK(WaitForFences)(gpu->device, 1, &gpu->fence, VK_TRUE, UINT64_MAX));
    for (int pixel = 0; pixel < SIZE * SIZE; pixel++) REQUIRE(gpu->pixels[pixel] == 0xFF00FF00);
}

static void *finish(void *untyped) {
    Gpu *gpu = untyped;
    check(gpu);
    VK(DestroyFence)(gpu->device, gpu->fence, NULL);
    VK(DestroyCommandPool)(gpu->device, gpu->pool, NULL);
    VK(DestroyPipeline)(gpu->device, gpu->pipeline, NULL);
    VK(DestroyPipelineLayout)(gpu->device, gpu->layout, NULL);
    VK(DestroyImageView)(gpu->device, gpu->view, NULL);
    VK(DestroyImage)(gpu->device, gpu->image, NULL);
    VK(DestroyBuffer)(gpu->device, gpu->buffer, NULL);
    VK(FreeMemory)(gpu->device, gpu->memory, NULL);
    VK(DestroyDevice)(gpu->device, NULL);
    VK(DestroyInstance)(gpu->instance, NULL);
    dlclose(gpu->library);
    return NULL;
}

static void *round_trip(void *unused) {
    Gpu gpu;
    start(&gpu, 2);
    finish(&gpu);
    return unused;
}

static int entries(const char *path) {
    int count = 0;
    DIR *folder = opendir(path);
    while (readdir(folder)) count++;
    closedir(folder);
    return count;
}

/* The first rounds fill the dynamic linker's own tables. */
static void cycle(int rounds) {
    int files = entries("/proc/self/fd"), threads = entries("/proc/self/task");
    size_t heap = 0;
    for (int round = 0; round < rounds; round++) {
        round_trip(NULL);
        REQUIRE(!dlopen(arguments[1], RTLD_NOW | RTLD_NOLOAD));
        if (round == rounds / 10) heap = mallinfo2().uordblks;
    }
    /* A thread that has been joined may stay listed for a moment. */
    for (int wait = 0; wait < 1000 && entries("/proc/self/task") != threads; wait++) usleep(1000);
    REQUIRE(entries("/proc/self/fd") == files && entries("/proc/self/task") == threads);
    REQUIRE(mallinfo2().uordblks < heap + 1024);
}

#ifdef PRETEND_CGROUP
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>

/* Making a real cgroup needs root. These stand in for the files of one whose quota is ROUNDS CPUs. */
int open64(const char *path, int flags, ...) {
    int is_quota = !strcmp(path, "/sys/fs/cgroup/cpu.max");
    if (!is_quota && strcmp(path, "/proc/self/cgroup")) return openat(AT_FDCWD, path, flags, 0600);
    int file = memfd_create("cgroup", 0);
    dprintf(file, is_quota ? "%s00000 100000\n" : "0::/\n", arguments[5]);
    lseek(file, 0, SEEK_SET);
    return file;
}

int statx(int folder, const char *path, int flags, unsigned mask, struct statx *out) {
    int (*real)(int, const char *, int, unsigned, struct statx *) = dlsym(RTLD_NEXT, "statx");
    return real(folder, mask && !strcmp(path, "/sys/fs/cgroup/cgroup.controllers") ? "/" : path, flags, mask, out);
}
#endif

int main(int count, char **given) {
    static Gpu gpu;
    arguments = given;
    const char *scenario = given[4];
    int number = count > 5 ? atoi(given[5]) : 0, status;
    pthread_t thread;
    if (!strcmp(scenario, "draw")) {
        for (int round = 0; round < number; round++) round_trip(NULL);
    } else if (!strcmp(scenario, "cycle")) {
        cycle(number);
    } else if (!strcmp(scenario, "exit-in-flight")) {
        start(&gpu, 1u << 30);
        usleep(number);
        dlclose(gpu.library);
        usleep(number);
    } else if (!strcmp(scenario, "exit-while-destroying")) {
        start(&gpu, 2);
        check(&gpu);
        pthread_create(&thread, NULL, finish, &gpu);
        usleep(number);
    } else if (!strcmp(scenario, "quota")) {
        int threads = entries("/proc/self/task");
        start(&gpu, 2);
        check(&gpu);
        REQUIRE(entries("/proc/self/task") == threads + number);
    } else if (!strcmp(scenario, "fork")) {
        start(&gpu, number);
        if (!fork()) _exit(round_trip(NULL) != NULL);
        REQUIRE(wait(&status) > 0 && status == 0);
        finish(&gpu);
    } else {
        REQUIRE(!strcmp(scenario, "small-stack"));
        pthread_attr_t attributes;
        pthread_attr_init(&attributes);
        REQUIRE(!pthread_attr_setstacksize(&attributes, number) && !pthread_create(&thread, &attributes, round_trip, NULL));
        pthread_join(thread, NULL);
    }
    exit(0);
}
