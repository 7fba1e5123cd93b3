/* Presents to the windows of an X server: x11 DISPLAY. It prints what it finds, and x11.rs judges that. */
#define VK_USE_PLATFORM_XCB_KHR
#define VK_USE_PLATFORM_XLIB_KHR
#include <X11/Xlib-xcb.h>
#include <X11/Xutil.h>
#include <stdio.h>
#include <stdlib.h>
#include <vulkan/vulkan.h>

#define REQUIRE(holds) ((holds) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #holds), exit(1)))
#define OK(call) REQUIRE((call) == VK_SUCCESS)
#define INFO(Type, TAG, ...) &(Vk##Type){ .sType = VK_STRUCTURE_TYPE_##TAG, __VA_ARGS__ }

enum { SIZE = 8 };

static Display *display;
static VkInstance instance;
static VkPhysicalDevice physical;
static VkDevice device;

static void open_device(void) {
    const char *surfaces[] = { "VK_KHR_surface", "VK_KHR_xcb_surface", "VK_KHR_xlib_surface" };
    OK(vkCreateInstance(INFO(InstanceCreateInfo, INSTANCE_CREATE_INFO, .enabledExtensionCount = 3, .ppEnabledExtensionNames = surfaces),
                        NULL, &instance));
    OK(vkEnumeratePhysicalDevices(instance, &(uint32_t){1}, &physical));
    void *queue = INFO(DeviceQueueCreateInfo, DEVICE_QUEUE_CREATE_INFO, .queueCount = 1, .pQueuePriorities = &(float){1});
    const char *swapchain = "VK_KHR_swapchain";
    OK(vkCreateDevice(physical, INFO(DeviceCreateInfo, DEVICE_CREATE_INFO, .queueCreateInfoCount = 1, .pQueueCreateInfos = queue,
                                     .enabledExtensionCount = 1, .ppEnabledExtensionNames = &swapchain), NULL, &device));
}

static VkSurfaceKHR surface_of(Window window) {
    VkSurfaceKHR surface;
    XSync(display, False);
    OK(vkCreateXlibSurfaceKHR(instance, INFO(XlibSurfaceCreateInfoKHR, XLIB_SURFACE_CREATE_INFO_KHR, .dpy = display, .window = window),
                              NULL, &surface));
    return surface;
}

static VkBool32 is_supported(VkSurfaceKHR surface) {
    VkBool32 supported;
    OK(vkGetPhysicalDeviceSurfaceSupportKHR(physical, 0, surface, &supported));
    return supported;
}

static void change_layout(VkCommandBuffer commands, VkImage image, VkImageLayout from, VkImageLayout to) {
    void *barrier = INFO(ImageMemoryBarrier, IMAGE_MEMORY_BARRIER, .srcAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
                         .dstAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT, .oldLayout = from, .newLayout = to, .image = image,
                         .subresourceRange = { VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1 });
    vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_PIPELINE_STAGE_TRANSFER_BIT, 0, 0, NULL, 0, NULL, 1, barrier);
}

/* Presents an image that is cleared to (0.25, 0, 0, 0.25), and gives the pixel that the window then has. */
static unsigned long present(Window window, VkSurfaceKHR surface, VkFormat format, VkCompositeAlphaFlagBitsKHR alpha) {
    VkSwapchainKHR swapchain;
    OK(vkCreateSwapchainKHR(device, INFO(SwapchainCreateInfoKHR, SWAPCHAIN_CREATE_INFO_KHR, .surface = surface, .minImageCount = 2,
                                         .imageFormat = format, .imageExtent = { SIZE, SIZE }, .imageArrayLayers = 1,
                                         .imageUsage = VK_IMAGE_USAGE_TRANSFER_DST_BIT, .compositeAlpha = alpha,
                                         .preTransform = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR, .presentMode = VK_PRESENT_MODE_FIFO_KHR),
                            NULL, &swapchain));
    VkImage images[8];
    OK(vkGetSwapchainImagesKHR(device, swapchain, &(uint32_t){8}, images));
    VkFence fence;
    OK(vkCreateFence(device, INFO(FenceCreateInfo, FENCE_CREATE_INFO), NULL, &fence));
    uint32_t index;
    OK(vkAcquireNextImageKHR(device, swapchain, UINT64_MAX, VK_NULL_HANDLE, fence, &index));
    OK(vkWaitForFences(device, 1, &fence, VK_TRUE, UINT64_MAX));

    VkCommandPool pool;
    OK(vkCreateCommandPool(device, INFO(CommandPoolCreateInfo, COMMAND_POOL_CREATE_INFO), NULL, &pool));
    VkCommandBuffer commands;
    OK(vkAllocateCommandBuffers(device, INFO(CommandBufferAllocateInfo, COMMAND_BUFFER_ALLOCATE_INFO, .commandPool = pool,
                                             .commandBufferCount = 1), &commands));
    OK(vkBeginCommandBuffer(commands, INFO(CommandBufferBeginInfo, COMMAND_BUFFER_BEGIN_INFO)));
    change_layout(commands, images[index], VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_GENERAL);
    vkCmdClearColorImage(commands, images[index], VK_IMAGE_LAYOUT_GENERAL, &(VkClearColorValue){{ 0.25, 0, 0, 0.25 }}, 1,
                         &(VkImageSubresourceRange){ VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1 });
    change_layout(commands, images[index], VK_IMAGE_LAYOUT_GENERAL, VK_IMAGE_LAYOUT_PRESENT_SRC_KHR);
    OK(vkEndCommandBuffer(commands));

    VkQueue queue;
    vkGetDeviceQueue(device, 0, 0, &queue);
    OK(vkQueueSubmit(queue, 1, INFO(SubmitInfo, SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &commands), VK_NULL_HANDLE));
    OK(vkQueueWaitIdle(queue));
    OK(vkQueuePresentKHR(queue, INFO(PresentInfoKHR, PRESENT_INFO_KHR, .swapchainCount = 1, .pSwapchains = &swapchain,
                                     .pImageIndices = &index)));
    OK(vkQueueWaitIdle(queue));
    vkDestroyCommandPool(device, pool, NULL);
    vkDestroyFence(device, fence, NULL);
    vkDestroySwapchainKHR(device, swapchain, NULL);

    XImage *shown = XGetImage(display, window, SIZE - 1, SIZE - 1, 1, 1, AllPlanes, ZPixmap);
    REQUIRE(shown);
    unsigned long pixel = XGetPixel(shown, 0, 0);
    XDestroyImage(shown);
    return pixel;
}

static void print_visual_support(VisualID visual) {
    printf(" xcb %u xlib %u", vkGetPhysicalDeviceXcbPresentationSupportKHR(physical, 0, XGetXCBConnection(display), visual),
           vkGetPhysicalDeviceXlibPresentationSupportKHR(physical, 0, display, visual));
}

static void try_visual(const XVisualInfo *visual, const char *class_name) {
    Window root = RootWindow(display, visual->screen);
    XSetWindowAttributes attributes = { .colormap = XCreateColormap(display, root, visual->visual, AllocNone) };
    Window window = XCreateWindow(display, root, 0, 0, SIZE, SIZE, 0, visual->depth, InputOutput, visual->visual,
                                  CWColormap | CWBorderPixel, &attributes);
    XMapWindow(display, window);
    VkSurfaceKHR surface = surface_of(window);
    printf("screen %d depth %d %s:", visual->screen, visual->depth, class_name);
    print_visual_support(visual->visualid);
    printf(" surface %u", is_supported(surface));
    if (is_supported(surface)) {
        printf(" opaque %lx", present(window, surface, VK_FORMAT_B8G8R8A8_UNORM, VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR));
        printf(" inherit %lx", present(window, surface, VK_FORMAT_B8G8R8A8_UNORM, VK_COMPOSITE_ALPHA_INHERIT_BIT_KHR));
        printf(" rgba %lx", present(window, surface, VK_FORMAT_R8G8B8A8_UNORM, VK_COMPOSITE_ALPHA_INHERIT_BIT_KHR));
    }
    printf("\n");
    vkDestroySurfaceKHR(instance, surface, NULL);
    XDestroyWindow(display, window);
}

int main(int count, char **arguments) {
    REQUIRE(count == 2 && XInitThreads() && (display = XOpenDisplay(arguments[1])));
    open_device();
    const char *classes[] = { "StaticGray", "GrayScale", "StaticColor", "PseudoColor", "TrueColor", "DirectColor" };
    XVisualInfo visual;
    for (int screen = 0; screen < ScreenCount(display); screen++)
        for (int depth = 1; depth <= 32; depth++)
            for (int class = StaticGray; class <= DirectColor; class++)
                if (XMatchVisualInfo(display, screen, depth, class, &visual)) try_visual(&visual, classes[class]);

    printf("no visual:");
    print_visual_support(0x7fffffff);
    VkSurfaceKHR surface = surface_of(XCreateWindow(display, DefaultRootWindow(display), 0, 0, SIZE, SIZE, 0, 0, InputOnly, NULL, 0, NULL));
    printf("\ninput only: surface %u\n", is_supported(surface));
    vkDestroySurfaceKHR(instance, surface, NULL);
    vkDestroyDevice(device, NULL);
    vkDestroyInstance(instance, NULL);
    return XCloseDisplay(display);
}
