import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { KnownBody } from '../../contracts/body.js';
import { isSubmitter } from '../../contracts/form.js';
import { path } from '../api/http.js';
import { Tag } from '../parts/badge.js';
import { Facts } from '../parts/layout.js';
import { Code, Text } from '../parts/text.js';
import { Value } from '../parts/value.js';

function Actor({ actor, principal }: KnownBody): ReactNode {
  if (!actor) {
    return actor === null ? 'Nobody was named' : 'Withheld';
  }
  const { id, name, type, role, authenticated } = actor;
  if (isSubmitter(id, principal?.id)) {
    return (
      <div className="row">
        <strong>
          <Text>{name ?? 'Someone unknown'}</Text>
        </strong>
        <Tag>Through a form</Tag>
      </div>
    );
  }
  const stated = [name, type, role].filter(Boolean).join(', ');
  const standing = principal ? 'Named by the sender' : 'Not authenticated';
  return (
    <>
      <div className="row">
        <strong>
          <Text>{id}</Text>
        </strong>
        {authenticated ? <Tag tone="good">Authenticated</Tag> : <Tag>{standing}</Tag>}
      </div>
      {stated && (
        <small className="quiet">
          The request says: <Text>{stated}</Text>
        </small>
      )}
    </>
  );
}

/** Who asked, and with what. */
export function Asker({ body }: { body: KnownBody }): ReactNode {
  const { actor, principal, input, request } = body;
  const { subject, confidence, evidence, metadata, parent } = request ?? {};
  const isForm = isSubmitter(actor?.id ?? '', principal?.id);
  return (
    <Facts
      of={{
        Actor: <Actor {...body} />,
        [isForm ? 'Form' : 'Sent by']: principal && !actor?.authenticated && (
          <Text>{principal.id}</Text>
        ),
        About: subject && <Text>{subject}</Text>,
        'As part of': parent && (
          <Link to={path`/episodes/${parent}`}>
            <Code>{parent}</Code>
          </Link>
        ),
        Confidence: confidence,
        Input: input && <Value of={input} />,
        Evidence: evidence && <Value of={evidence} />,
        Metadata: metadata && !isForm && <Value of={metadata} />,
      }}
    />
  );
}
