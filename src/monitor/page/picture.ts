// A page cannot take its own screenshot, but this one is only boxes, text and canvases, which are easy to paint again.
import { contextOf, element } from './dom.js';
import { themed } from './theme.js';

const LEAST_SCALE = 2;
const THUMB_RADIUS = 7;

function paintText(context: CanvasRenderingContext2D, node: Text): void {
  const range = document.createRange();
  // Word by word, since a line may break anywhere between them.
  for (const { 0: word, index } of node.data.matchAll(/[^\s-]+-?|-/g)) {
    range.setStart(node, index);
    range.setEnd(node, index + word.length);
    const { left, top, width, height } = range.getBoundingClientRect();
    if (width > 0) context.fillText(word, left, top + height / 2, width);
  }
}

function paintSlider(context: CanvasRenderingContext2D, slider: HTMLInputElement, box: DOMRect): void {
  const share = (slider.valueAsNumber - Number(slider.min)) / (Number(slider.max) - Number(slider.min));
  const middle = box.top + box.height / 2;
  context.fillStyle = themed('edge');
  context.fillRect(box.left, middle - 2, box.width, 4);
  context.fillStyle = themed('accent');
  context.beginPath();
  context.arc(box.left + THUMB_RADIUS + share * (box.width - 2 * THUMB_RADIUS), middle, THUMB_RADIUS, 0, 2 * Math.PI);
  context.fill();
}

function paintBox(context: CanvasRenderingContext2D, style: CSSStyleDeclaration, box: DOMRect): void {
  context.beginPath();
  context.roundRect(box.left, box.top, box.width, box.height, parseFloat(style.borderTopLeftRadius));
  context.fillStyle = style.backgroundColor;
  context.fill();
  context.strokeStyle = style.borderRightColor;
  if (parseFloat(style.borderRightWidth) > 0) context.stroke();
}

function paint(context: CanvasRenderingContext2D, node: Element): void {
  const style = getComputedStyle(node);
  if (style.display === 'none' || style.visibility === 'hidden') return;
  const box = node.getBoundingClientRect();
  context.save();
  context.globalAlpha *= Number(style.opacity);
  paintBox(context, style, box);
  if (style.overflow !== 'visible') {
    context.beginPath();
    context.rect(box.left, box.top, box.width, box.height);
    context.clip();
  }
  context.font = `${style.fontWeight} ${style.fontSize} ${style.fontFamily}`;
  context.fillStyle = style.color;
  if (node instanceof HTMLCanvasElement || node instanceof HTMLImageElement) {
    if (node.width * node.height > 0) context.drawImage(node, box.left, box.top, box.width, box.height);
  } else if (node instanceof HTMLInputElement && node.type === 'range') {
    paintSlider(context, node, box);
  } else if (node instanceof HTMLInputElement || node instanceof HTMLSelectElement) {
    const text =
      node instanceof HTMLSelectElement ? (node.selectedOptions.item(0)?.text ?? '') : node.value || node.placeholder;
    context.fillText(text, box.left + 7, box.top + box.height / 2);
  } else {
    for (const child of node.childNodes) {
      if (child instanceof Text) paintText(context, child);
      else if (child instanceof Element) paint(context, child);
    }
  }
  context.restore();
}

/** The whole page as a PNG, parts that are scrolled out of view included. */
export function takePicture(): Promise<Blob | null> {
  // Undone before the browser next draws, so the user sees nothing move.
  const scrolledTo = scrollY;
  document.body.classList.add('posing');
  const { left, top, width, height } = document.body.getBoundingClientRect();
  const scale = Math.max(LEAST_SCALE, devicePixelRatio);
  const canvas = Object.assign(element('canvas'), { width: width * scale, height: height * scale });
  const context = contextOf(canvas);
  context.scale(scale, scale);
  context.translate(-left, -top);
  context.textBaseline = 'middle';
  paint(context, document.body);
  document.body.classList.remove('posing');
  scrollTo(scrollX, scrolledTo);
  return new Promise((resolve) => canvas.toBlob(resolve));
}
