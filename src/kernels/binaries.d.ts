// build.js writes this module.
declare module '#kernels' {
  /** The WebAssembly of each folder of assembly/, in base 64. */
  const binaries: Record<string, string>;
  export default binaries;
}
