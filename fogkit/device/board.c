/* Firmware for QEMU's mps2-an505, a Cortex-M33. It pushes each sample of samples.bin through the
 * detector, and writes the decision and its cost to decisions.bin. */
#include <stdint.h>

#include "fog.h"

#define COPROCESSOR_ACCESS (*(volatile uint32_t *)0xE000ED88)
#define SYSTICK ((volatile uint32_t *)0xE000E010)
enum { CONTROL, RELOAD, COUNT };                              /* SysTick's registers */
enum { OPEN = 0x01, WRITE = 0x05, READ = 0x06, EXIT = 0x18 }; /* the host's services */
enum { STACK_TOP = 0x38200000, STACK_WORDS = 4096, LARGEST_COUNT = 0xFFFFFF };
static const uint32_t UNTOUCHED = 0xDEADBEEF;

/* Ask the host for a service, which is called semihosting. */
static int host(int service, const void *arguments) {
    register int r0 __asm__("r0") = service;
    register const void *r1 __asm__("r1") = arguments;
    __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
    return r0;
}
#define HOST(service, a, b, c) host(service, (uint32_t[]){(uint32_t)(a), (uint32_t)(b), c})

static uint32_t ticks_since(uint32_t count) { return (count - SYSTICK[COUNT]) & LARGEST_COUNT; }

static void __attribute__((noinline)) run(volatile uint32_t *stack) {
    static fog_detector detector;
    int samples = HOST(OPEN, "samples.bin", 1, 11), decisions = HOST(OPEN, "decisions.bin", 5, 13);
    float x[3];
    fog_reset(&detector);
    while (HOST(READ, samples, x, sizeof x) == 0) {
        uint32_t before = SYSTICK[COUNT];
        fog_decision decision = fog_push(&detector, x[0], x[1], x[2]);
        uint32_t ticks = ticks_since(before);
        float row[4] = {decision.probability, decision.cue, decision.is_new, ticks};
        HOST(WRITE, decisions, row, sizeof row);
    }

    /* A loop of exactly a million instructions says how many of them a tick is. */
    uint32_t rounds = 500000, before = SYSTICK[COUNT];
    __asm__ volatile("1: subs %0, #1\n bne 1b" : "+r"(rounds) : : "cc");
    uint32_t ticks_per_million = ticks_since(before), unused = 0;
    while (stack[unused] == UNTOUCHED) unused++;
    float totals[4] = {ticks_per_million, 4 * (STACK_WORDS - unused), 0, 0};
    HOST(WRITE, decisions, totals, sizeof totals);
}

void start(void) {
    COPROCESSOR_ACCESS |= 0xF << 20; /* switch the floating-point unit on */
    __asm__ volatile("dsb\n isb");
    SYSTICK[RELOAD] = LARGEST_COUNT;
    SYSTICK[CONTROL] = 5; /* count the processor's clock */
    /* Fill the stack, short of the part in use, to see afterwards how deep it went. */
    volatile uint32_t *stack = (uint32_t *)STACK_TOP - STACK_WORDS;
    for (int i = 0; i < STACK_WORDS - 16; i++) stack[i] = UNTOUCHED;
    run(stack);
    host(EXIT, (void *)0x20026); /* success */
}

static void fault(void) { host(EXIT, 0); }

static void (*const vectors[])(void) __attribute__((section(".vectors"), used)) = {
    (void (*)(void))STACK_TOP, start, fault, fault};
