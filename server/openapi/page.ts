import swagger, { type StaticDocumentSpec } from '@fastify/swagger';
import swaggerUi from '@fastify/swagger-ui';
import type { FastifyInstance } from 'fastify';
import { openApiDocument } from './document.js';

/** The page loads nothing from elsewhere. Swagger UI sets styles inline. */
const PAGE_POLICY =
  "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'";

/** Serves the OpenAPI document at `/openapi.json`, and a page made from it at `/docs`. */
export async function serveDocumentation(app: FastifyInstance): Promise<void> {
  const document = openApiDocument(app.prefix) as StaticDocumentSpec['document'];
  app.get('/openapi.json', () => document);
  await app.register(swagger, { mode: 'static', specification: { document } });
  await app.register(swaggerUi, {
    routePrefix: '/docs',
    indexPrefix: app.prefix,
    staticCSP: PAGE_POLICY,
    theme: { title: 'Countersign API' },
    uiConfig: { layout: 'BaseLayout', validatorUrl: null },
  });
}
