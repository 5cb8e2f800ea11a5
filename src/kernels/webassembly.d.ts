// Node's types leave WebAssembly to the DOM library, which the modem must not see.
declare namespace WebAssembly {
  class Memory {
    constructor(limits: { initial: number; maximum: number });
    readonly buffer: ArrayBuffer;
  }
  const Module: new (bytes: Uint8Array) => Module;
  type Module = object;
  class Instance {
    constructor(module: Module, imports: object);
    readonly exports: object;
  }
}
