import {
  ATTACHMENT_LIMITS as MAX,
  type Attach,
  type Attachment,
  type AttachmentContent,
  type AttachmentRef,
  type AttachOptions,
  type FileContent,
} from '../../contracts/attachments.js';
import { byteLength } from '../../contracts/json.js';
import { recordable, recordableText } from '../../contracts/recordable.js';
import { canonicalJson } from '../../receipts/canonical.js';
import { addressOf, hashOf, saveContents } from '../../store/attachments.js';
import type { Tenant } from '../../store/tenant.js';

const MEDIA_TYPE = /^[\w.+-]{1,60}\/[\w.+-]{1,100}(;[ -~]{1,100})?$/;

/** A mistake in the handler's code, which fails it as any other error would. */
function demand(holds: boolean, message: string): void {
  if (!holds) {
    throw new TypeError(message);
  }
}

function nameOf(name: string): string {
  demand(typeof name === 'string' && name !== '', 'An attachment needs a name.');
  return recordableText(name, MAX.nameLength);
}

function tooLarge(name: string | undefined, limit: string, bytes: number): AttachmentContent {
  return { kind: 'omitted', name, why: `${limit} at most ${bytes / 1024} KiB.` };
}

/** Collects what the handlers of one stage attach. Sequence numbers here start at 0 for each. */
export class Recorder {
  readonly #stage: Attachment['stage'];
  readonly #now: () => number;
  readonly #items: Attachment[] = [];
  readonly #contents = new Map<string, Uint8Array>();
  #contentBytes = 0;
  #reasoningBytes = 0;
  #isClosed = false;

  constructor(stage: Attachment['stage'], now: () => number) {
    this.#stage = stage;
    this.#now = now;
  }

  /** For the planner or the verifier called `by`. */
  attach(by: string): Attach {
    return {
      reasoning: (text, options) =>
        this.#add(by, options, () => this.#reasoning(text, options?.data)),
      snapshot: (name, state, options) =>
        this.#add(by, options, () => this.#snapshot(nameOf(name), state)),
      file: (name, content, options) =>
        this.#add(by, options, () => this.#file(nameOf(name), content, options?.mediaType)),
    };
  }

  /** Stores it all, and gives the address of the list. A handler that is still running adds no more. */
  async save(tenant: Tenant, episode: string): Promise<string | undefined> {
    this.#isClosed = true;
    if (this.#items.length === 0) {
      return undefined;
    }
    const list = Buffer.from(JSON.stringify(this.#items));
    await saveContents(tenant, episode, new Map([...this.#contents, [hashOf(list), list]]));
    return addressOf(tenant, episode, hashOf(list));
  }

  #add(
    by: string,
    options: AttachOptions | undefined,
    make: () => AttachmentContent,
  ): AttachmentRef {
    const sequence = this.#items.length;
    if (this.#isClosed || sequence > MAX.items) {
      return sequence - 1;
    }
    const { refs = [] } = options ?? {};
    demand(
      Array.isArray(refs) &&
        refs.every((ref) => Number.isInteger(ref) && ref >= 0 && ref < sequence),
      '"refs" must hold what earlier calls of attach, in this stage, have returned.',
    );
    const why = `A stage has at most ${MAX.items} attachments. This one and any later are left out.`;
    this.#items.push({
      ...(sequence < MAX.items ? make() : { kind: 'omitted', why }),
      sequence,
      stage: this.#stage,
      by,
      at: new Date(this.#now()).toISOString(),
      refs: refs.length > 0 ? [...new Set(refs)] : undefined,
    });
    return sequence;
  }

  #reasoning(text: string, data: unknown): AttachmentContent {
    demand(typeof text === 'string', 'A reasoning step is text.');
    const step = recordable({ text, data }, MAX.reasoningBytes - this.#reasoningBytes);
    if (step === undefined) {
      return tooLarge(undefined, 'The reasoning of a stage is', MAX.reasoningBytes);
    }
    this.#reasoningBytes += byteLength(JSON.stringify(step));
    return { kind: 'reasoning', ...(step as { text: string }) };
  }

  #snapshot(name: string, state: unknown): AttachmentContent {
    const json = recordable(state, MAX.snapshotBytes);
    return json === undefined
      ? tooLarge(name, 'A snapshot is', MAX.snapshotBytes)
      : this.#keep({ kind: 'snapshot', name }, Buffer.from(canonicalJson(json)));
  }

  #file(name: string, given: FileContent, mediaType?: string): AttachmentContent {
    const content = given instanceof ArrayBuffer ? new Uint8Array(given) : given;
    const isText = typeof content === 'string';
    demand(isText || content instanceof Uint8Array, 'A file is bytes or text.');
    mediaType ??= isText ? 'text/plain' : 'application/octet-stream';
    demand(MEDIA_TYPE.test(mediaType), '"mediaType" must look like image/png.');
    return Buffer.byteLength(content) > MAX.fileBytes
      ? tooLarge(name, 'A file is', MAX.fileBytes)
      : this.#keep({ kind: 'file', name, mediaType }, Buffer.from(content));
  }

  #keep(
    item: { name: string } & ({ kind: 'snapshot' } | { kind: 'file'; mediaType: string }),
    content: Buffer,
  ): AttachmentContent {
    const hash = hashOf(content);
    const added = this.#contents.has(hash) ? 0 : content.length;
    if (this.#contentBytes + added > MAX.stageBytes) {
      return tooLarge(item.name, 'The snapshots and files of a stage are', MAX.stageBytes);
    }
    this.#contentBytes += added;
    this.#contents.set(hash, content);
    return { ...item, hash, bytes: content.length };
  }
}
