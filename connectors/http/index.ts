import type {
  ActionCall,
  ActionHandler,
  Call,
  RollbackCall,
  Untyped,
  VerifyCall,
} from '../../contracts/handlers.js';
import { isPlainObject } from '../../contracts/json.js';
import type { Fetching } from '../fetching.js';
import { beforeSending } from '../refusal.js';
import type { Timing } from '../timing.js';
import {
  Endpoint,
  meaningOfStatus,
  type HeaderSource,
  type Meaning,
  type Message,
  type Reply,
} from './endpoint.js';
import type { Incoming } from './exchange.js';

export interface HttpOptions {
  /** It may have a base path, such as `https://pay.example.com/v1`. */
  origin: string;
  headers?: HeaderSource;
  /** After decompression. 1 MiB unless set. */
  maxReplyBytes?: number;
}

export interface HttpRequest extends Message {
  /** Takes what is needed from the body of a 2xx reply. It throws if that body tells of a failure. */
  pick?: (body: Untyped) => unknown;
}

type Describe<Given> = (call: Given) => HttpRequest;

export interface HttpAction<Input = Untyped, Context = Untyped> extends Timing {
  run: Describe<ActionCall<Input, Context>>;
  /** A 404 means that the call had no effect. */
  lookup?: Describe<ActionCall<Input, Context>>;
  rollback?: Describe<RollbackCall<Input, Context>>;
  lookupRollback?: Describe<RollbackCall<Input, Context>>;
  /** Say so only if the service honours `Idempotency-Key`, or a repeat is harmless by nature. */
  idempotent?: boolean;
  /** The statuses that prove there was no effect. Unless set, every 4xx but 408, 409 and 499. */
  refusedOn?: number[];
}

export interface HttpConnector {
  fetcher<Input = Untyped>(describe: Describe<Call<Input>>): Fetching<Input, Untyped>;
  /** The `read` of `readAfterWrite`. It gives `undefined` for a 404. */
  reader<Input = Untyped, Context = Untyped>(
    describe: Describe<VerifyCall<Input, Context>>,
  ): (call: VerifyCall<Input, Context>) => Promise<Untyped>;
  action<Input = Untyped, Context = Untyped>(
    action: HttpAction<Input, Context>,
  ): ActionHandler<Input, Context>;
}

function valueOf({ failure, body }: Reply, { pick }: HttpRequest): unknown {
  if (failure) {
    throw failure;
  }
  return pick ? pick(body) : body;
}

function valueUnlessAbsent(reply: Reply, request: HttpRequest): unknown {
  return reply.status === 404 ? undefined : valueOf(reply, request);
}

/** An empty list, an empty reply or a login page must pass neither for a result nor for none. */
function foundIn(reply: Reply, request: HttpRequest): unknown {
  if (!reply.failure && !request.pick && !isPlainObject(reply.body)) {
    throw new Error(`${reply.label} gave no JSON object. Use pick to say what its reply means.`);
  }
  return valueUnlessAbsent(reply, request);
}

function reading<Given extends Call>(
  endpoint: Endpoint,
  describe: Describe<Given>,
  interpret: (reply: Reply, request: HttpRequest) => unknown,
): (call: Given) => Promise<unknown> {
  return async (call) => {
    const request = describe(call);
    return interpret(await endpoint.read(call, request), request);
  };
}

function writing<Given extends ActionCall>(
  endpoint: Endpoint,
  describe: Describe<Given>,
): (call: Given) => Promise<unknown> {
  return async (call) => {
    const request = await beforeSending(() => describe(call));
    return valueOf(await endpoint.write(call, request), request);
  };
}

function refusingOn(statuses: number[]): (reply: Incoming) => Meaning {
  return (reply) => {
    if (statuses.includes(reply.status)) {
      return 'refused';
    }
    return meaningOfStatus(reply) === 'done' ? 'done' : 'unknown';
  };
}

/** Fetchers, actions and readers for one JSON service, none of which can leave its origin. */
export function http({ origin, headers, maxReplyBytes }: HttpOptions): HttpConnector {
  const service = { origin, headers, maxReplyBytes };
  const reads = new Endpoint(service);
  return {
    fetcher: (describe) => reading(reads, describe, valueOf),
    reader: (describe) => reading(reads, describe, valueUnlessAbsent),
    action({ run, lookup, rollback, lookupRollback, refusedOn, ...options }) {
      const writes = new Endpoint({ ...service, meaningOf: refusedOn && refusingOn(refusedOn) });
      return {
        ...options,
        run: writing(writes, run),
        lookup: lookup && reading(reads, lookup, foundIn),
        rollback: rollback && writing(writes, rollback),
        lookupRollback: lookupRollback && reading(reads, lookupRollback, foundIn),
      };
    },
  };
}
