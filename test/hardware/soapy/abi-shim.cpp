// Makes the installed libSoapySDR 0.8 look like another ABI. Whatever is not defined here resolves to the real one.
#include <dlfcn.h>
#include <cstdlib>
#include <cstring>

extern "C" const char *SoapySDR_getABIVersion() { return ABI; }

#ifdef OLD
extern "C" int SoapySDRDevice_setupStream(void *device, void **stream, int direction, const char *format,
                                          const size_t *channels, size_t count, const void *args) {
  using Setup = void *(void *, int, const char *, const size_t *, size_t, const void *);
  *stream = ((Setup *)dlsym(RTLD_NEXT, "SoapySDRDevice_setupStream"))(device, direction, format, channels, count, args);
  return *stream ? 0 : -1;
}

// 0.7 lacks this. It cannot be hidden, so a call from outside the real library ends the process.
extern "C" void SoapySDR_free(void *memory) {
  Dl_info caller;
  if (!dladdr(__builtin_return_address(0), &caller) || strstr(caller.dli_fname, "koffi")) abort();
  free(memory);
}
#endif
