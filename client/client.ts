import type { EpisodeResult } from '../contracts/episode.js';
import type { Config, RequestFor } from '../contracts/handlers.js';
import { checkOptionNames } from '../contracts/option-names.js';
import { parseOrRefuse } from '../contracts/schemas/fields.js';
import { episodeIdSchema, parseRequest } from '../contracts/schemas/request.js';
import { portable } from '../receipts/primitives.js';
import { episodeIdOf, requestHashOf, signRequest } from '../receipts/requests.js';
import { signerOfToken } from '../receipts/token.js';
import { openLink, parseTenant } from './connection.js';
import { EpisodeHandle } from './episode.js';
import type { Link } from './link.js';
import { startOrJoin } from './start.js';
import type { TemporalOptions } from './temporal-settings.js';

export interface StartOptions {
  /** Signs the request, so that the receipt names an authenticated principal. */
  token?: string;
  /** A W3C trace context, under which the episode's activities are traced. */
  traceparent?: string;
}

export interface ConnectOptions extends TemporalOptions, Pick<StartOptions, 'token'> {
  /** `default` unless set. */
  tenant?: string;
}

/** Starts, signals and reads episodes. It talks to Temporal alone. */
export class CountersignClient<Setup extends Config = Config> {
  readonly #link: Link;
  readonly #token?: string;
  readonly #close?: () => Promise<void>;

  /** @internal */
  constructor(link: Link, options: StartOptions & { close?: () => Promise<void> }) {
    this.#link = link;
    this.#token = options.token;
    this.#close = options.close;
  }

  /** Starts an episode, or joins the one that has this key, and waits until it is sealed. */
  async run(request: RequestFor<Setup>, options?: StartOptions): Promise<EpisodeResult> {
    return (await this.start(request, options)).result();
  }

  /** Starts an episode, or joins the one that has this key. Another request under the key is refused. */
  start(given: RequestFor<Setup>, options: StartOptions = {}): Promise<EpisodeHandle> {
    return this.#link.guard(async () => {
      const request = parseRequest(given);
      const id = episodeIdOf(portable, this.#link.tenant, request);
      const hash = requestHashOf(portable, request);
      const token = options.token ?? this.#token;
      const signed =
        token === undefined ? undefined : signRequest(signerOfToken(portable, token), id, hash);

      const asked = { request, hash, signed, traceparent: options.traceparent };
      return new EpisodeHandle(this.#link, await startOrJoin(this.#link, id, asked), token);
    });
  }

  episode(id: string): EpisodeHandle {
    const errand = { id: parseOrRefuse(episodeIdSchema, id, 'The id') };
    return new EpisodeHandle(this.#link, errand, this.#token);
  }

  async close(): Promise<void> {
    await this.#close?.();
  }
}

/** Connects to Temporal. `connect<typeof config>()` gives `run` the types of your decisions. */
export async function connect<Setup extends Config = Config>(
  options: ConnectOptions = {},
): Promise<CountersignClient<Setup>> {
  checkOptionNames(options, 'client');
  const link = await openLink(options, parseTenant(options.tenant));
  const close = (): Promise<void> => link.temporal.connection.close();
  return new CountersignClient(link, { token: options.token, close });
}
