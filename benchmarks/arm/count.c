/* A qemu plugin that counts the guest's instructions, in all its threads.
 *
 * Whenever the guest calls getppid(), which nothing else has reason to, the count so far is written over the start of
 * the file named by the plugin's one argument, `into=PATH`. The guest can so read it like a clock.
 */
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Debian does not package qemu's header, so the four functions used are declared here. */
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id, void (*)(uint64_t, void *));
void qemu_plugin_register_vcpu_tb_exec_cb(void *block, void (*)(unsigned, void *), int flags, void *data);
void qemu_plugin_register_vcpu_syscall_ret_cb(uint64_t id, void (*)(uint64_t, unsigned, int64_t, int64_t));
size_t qemu_plugin_tb_n_insns(const void *block);

int qemu_plugin_version = API_VERSION;

enum { AARCH64_GETPPID = 173, THREADS = 256 };

/* One count a thread: an atomic one would slow every block. */
static uint64_t counts[THREADS];
static int file;

static void executed(unsigned thread, void *instructions) { counts[thread % THREADS] += (uintptr_t)instructions; }

static void translated(uint64_t id, void *block) {
    qemu_plugin_register_vcpu_tb_exec_cb(block, executed, 0, (void *)qemu_plugin_tb_n_insns(block));
}

static void returned(uint64_t id, unsigned thread, int64_t call, int64_t result) {
    if (call != AARCH64_GETPPID) return;
    uint64_t total = 0;
    for (int index = 0; index < THREADS; index++) total += counts[index];
    if (pwrite(file, &total, sizeof total, 0) != sizeof total) abort();
}

int qemu_plugin_install(uint64_t id, const void *info, int argc, char **argv) {
    if (argc != 1 || strncmp(argv[0], "into=", 5)) return 1;
    file = open(argv[0] + 5, O_WRONLY | O_CREAT, 0600);
    qemu_plugin_register_vcpu_tb_trans_cb(id, translated);
    qemu_plugin_register_vcpu_syscall_ret_cb(id, returned);
    return file < 0;
}
