import { ScratchFile } from './scratch-file.js';

const BUFFER_BYTES = 2 ** 16;

/** Texts one after another in a temporary file. The newest wait in memory until there are enough to write. */
export class ValueFile {
  readonly #file = new ScratchFile();
  readonly #buffer = Buffer.alloc(BUFFER_BYTES);
  #written = 0;
  #buffered = 0;

  append(text: string): { place: number; length: number } {
    const place = this.#written + this.#buffered;
    const length = Buffer.byteLength(text);
    if (this.#buffered + length <= BUFFER_BYTES) {
      this.#buffered += this.#buffer.write(text, this.#buffered);
    } else {
      this.#file.write(this.#buffer.subarray(0, this.#buffered), this.#written);
      this.#file.write(Buffer.from(text), place);
      this.#written = place + length;
      this.#buffered = 0;
    }
    return { place, length };
  }

  read(place: number, length: number): string {
    const offset = place - this.#written;
    return offset >= 0
      ? this.#buffer.toString('utf8', offset, offset + length)
      : this.#file.read(Buffer.allocUnsafe(length), place).toString();
  }

  close(): void {
    this.#file.close();
  }
}
