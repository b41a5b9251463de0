#include "net/api/device.h"

#include <sodium.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

enum {
    ID_BYTES = 64
};

static void read_line(const char *path, char line[ID_BYTES])
{
    FILE *file = fopen(path, "re");
    if (!file || !fgets(line, ID_BYTES, file))
        line[0] = '\0';
    if (file)
        (void)fclose(file); /* nothing was written */
    line[strcspn(line, "\n")] = '\0';
}

/* Keyed, because a machine id is not meant to be stored or sent as it is. */
static int64_t hash(const void *bytes, size_t size)
{
    static const uint8_t key[] = "ferry device identity";
    uint8_t digest[crypto_generichash_BYTES_MIN];
    (void)crypto_generichash(digest, sizeof digest, bytes, size, key,
                             sizeof key); /* sizes are valid */
    uint64_t number = 0;
    for (size_t i = 0; i < sizeof number; i++)
        number = number << 8 | digest[i];
    return (int64_t)number;
}

static int64_t identify_hardware(const ferry_options *options)
{
    if (options && options->device_id)
        return hash(options->device_id, strlen(options->device_id));
    char id[ID_BYTES];
    read_line("/etc/machine-id", id);
    if (!id[0])
        read_line("/var/lib/dbus/machine-id", id);
    return hash(id, strlen(id));
}

ferry_device ferry_device_identify(const char *database, const ferry_options *options)
{
    struct {
        char boot[ID_BYTES];
        uint64_t device;
        uint64_t inode;
    } place = {0};
    struct stat file;
    read_line("/proc/sys/kernel/random/boot_id", place.boot);
    if (stat(database, &file) == 0) {
        place.device = file.st_dev;
        place.inode = file.st_ino;
    }
    return (ferry_device){identify_hardware(options), hash(&place, sizeof place)};
}
