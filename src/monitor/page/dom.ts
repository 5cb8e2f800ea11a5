// Text reaches the page only as text nodes, never as markup.

export function byId<Type extends HTMLElement = HTMLElement>(id: string): Type {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no #${id}`);
  return found as Type;
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<Pick<HTMLElement, 'className' | 'id' | 'title' | 'role' | 'ariaLabel'>> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Leaves equal text alone, which saves a layout and keeps a selection. */
export function setText(node: HTMLElement, text: string): void {
  if (node.textContent !== text) node.textContent = text;
}

export function contextOf(canvas: HTMLCanvasElement): CanvasRenderingContext2D {
  const context = canvas.getContext('2d');
  if (!context) throw new Error('this browser cannot draw on a canvas');
  return context;
}

/** Until the returned function is called. It waits for the next frame, so that `resize` may change the layout. */
export function watchSize(node: HTMLElement, resize: () => void): () => void {
  let request = 0;
  const observer = new ResizeObserver(() => {
    cancelAnimationFrame(request);
    request = requestAnimationFrame(resize);
  });
  observer.observe(node);
  return () => {
    cancelAnimationFrame(request);
    observer.disconnect();
  };
}

/** Saves it as `phimodem-<what>-<date and time>.<extension>`. */
export function download(what: string, extension: string, content: Blob): void {
  const link = element('a');
  link.download = `phimodem-${what}-${new Date().toISOString().replace(/[-:]|\..*/g, '')}.${extension}`;
  link.href = URL.createObjectURL(content);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export function times<Item>(count: number, make: (index: number) => Item): Item[] {
  return Array.from({ length: count }, (_, index) => make(index));
}
