import { z } from 'zod';
import { isPlainObject } from '../../contracts/json.js';
import { problemSchema } from '../../contracts/schemas/replies/problem.js';
import { runtimeManifest } from '../../worker/build.js';
import { SESSION_COOKIE } from '../auth/cookies.js';
import { PROBLEM_TYPE } from '../http/problems.js';
import type { Reply, Route } from '../http/route.js';
import { ROUTES } from '../routes/index.js';
import { NAMED_SCHEMAS } from './names.js';

type JsonSchema = Record<string, unknown>;

/** As input, an object that is not strict stays open, so that a later release can add to a reply. */
const CONVERSION = { io: 'input', unrepresentable: 'any' } as const;

function referenceTo(name: string): string {
  return `#/components/schemas/${name}`;
}

function capitalised(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1);
}

/** The schemas of the document. One that has no name of its own is named after its route. */
class Components {
  readonly #registry = z.registry<{ id: string }>();
  readonly #names = new Map<z.ZodType, string>();

  constructor() {
    Object.entries(NAMED_SCHEMAS).forEach(([name, schema]) => this.refer(schema, name));
  }

  refer(schema: z.ZodType, name: string): { schema: JsonSchema } {
    if (!this.#names.has(schema)) {
      this.#names.set(schema, name);
      this.#registry.add(schema, { id: name });
    }
    return { schema: { $ref: referenceTo(this.#names.get(schema) ?? name) } };
  }

  toJsonSchemas(): Record<string, JsonSchema> {
    const { schemas } = z.toJSONSchema(this.#registry, { ...CONVERSION, uri: referenceTo });
    return Object.fromEntries(
      Object.entries(schemas).map(([name, { $schema, $id, ...schema }]) => [name, schema]),
    );
  }
}

function parametersOf(place: 'path' | 'query', shape: z.ZodType | undefined): object[] {
  const { properties = {}, required = [] } = shape ? z.toJSONSchema(shape, CONVERSION) : {};
  return Object.entries(properties).map(([name, property]) => {
    const { description, ...schema } = isPlainObject(property) ? property : ({} as JsonSchema);
    return { name, in: place, required: required.includes(name), description, schema };
  });
}

function responseOf(components: Components, route: Route, [description, content]: Reply): object {
  if (content instanceof z.ZodType) {
    const json = components.refer(content, `${capitalised(route.name)}Reply`);
    return { description, content: { 'application/json': json } };
  }
  const texts = content?.map((type) => [type, { schema: { type: 'string' } }] as const);
  return { description, content: texts && Object.fromEntries(texts) };
}

function describeAccess(route: Route): string {
  const { access } = route;
  if (access === 'public' && route.isForSubmitters) {
    return "The form's access says who may call it.";
  }
  if (typeof access === 'string') {
    return access === 'public' ? 'It needs no token.' : 'Any principal may call it.';
  }
  return `It needs one of the roles: ${[...access, 'admin'].join(', ')}.`;
}

function operationOf(components: Components, route: Route, tag: string): object {
  const { name, body, headers = {} } = route;
  const responses = Object.entries(route.replies).map(
    ([status, reply]) => [status, responseOf(components, route, reply)] as const,
  );
  const problem = { [PROBLEM_TYPE]: components.refer(problemSchema, 'Problem') };
  return {
    operationId: name,
    'x-command': route.command && [route.command].flat(),
    tags: [tag],
    summary: route.summary,
    description: `${route.description ?? ''} ${describeAccess(route)}`.trim(),
    security: route.access === 'public' ? [] : undefined,
    parameters: [
      ...parametersOf('path', route.params),
      ...parametersOf('query', route.query),
      ...Object.entries(headers).map(([header, description]) => {
        return { name: header, in: 'header', description, schema: { type: 'string' } };
      }),
    ],
    requestBody: body && {
      required: !body.safeParse({}).success,
      content: { 'application/json': components.refer(body, `${capitalised(name)}Body`) },
    },
    responses: {
      ...Object.fromEntries(responses),
      default: { description: 'A refusal or a fault. Its `code` says which.', content: problem },
    },
  };
}

/** OpenAPI 3.1, from the schemas that check the requests. `prefix` is where the API is mounted. */
export function openApiDocument(prefix: string): object {
  const components = new Components();
  const paths: Record<string, Record<string, object>> = {};
  for (const [tag, routes] of Object.entries(ROUTES)) {
    for (const route of routes) {
      const operations = (paths[route.path.replace(/:(\w+)/g, '{$1}')] ??= {});
      operations[route.method.toLowerCase()] = operationOf(components, route, tag);
    }
  }
  const document = {
    openapi: '3.1.0',
    info: {
      title: 'Countersign',
      version: runtimeManifest().version,
      description:
        'Policy-checked actions with signed receipts. A denial is a result, not an error.',
    },
    servers: [{ url: prefix || '/' }],
    tags: Object.keys(ROUTES).map((name) => ({ name })),
    security: [{ token: [] }, { session: [] }],
    paths,
    components: {
      schemas: components.toJsonSchemas(),
      securitySchemes: {
        token: {
          type: 'http',
          scheme: 'bearer',
          description: "A principal's token, or an OIDC access token.",
        },
        session: {
          type: 'apiKey',
          in: 'cookie',
          name: SESSION_COOKIE,
          description: 'From /auth/login.',
        },
      },
    },
  };
  // Members that are `undefined` fall away.
  return JSON.parse(JSON.stringify(document)) as object;
}
