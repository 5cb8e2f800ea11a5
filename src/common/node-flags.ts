/** Makes Node 20.15 or later check the bounds of a WebAssembly memory, instead of reserving 10 GB around it. */
export const UNGUARDED_MEMORY_FLAG = '--disable-wasm-trap-handler';
