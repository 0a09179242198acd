import type { ReactNode } from 'react';
import { Link, useLocation } from 'wouter';
import type { Form } from '../../contracts/schemas/form.js';
import { call, path } from '../api/http.js';
import { useRead } from '../api/queries.js';
import { Tag } from '../parts/badge.js';
import { Ask } from '../parts/dialog.js';
import { Page } from '../parts/layout.js';
import { Empty, Loaded } from '../parts/states.js';
import { Table } from '../parts/table.js';
import { Text } from '../parts/text.js';
import { holds, useMe } from '../shell/session.js';
import { ACCESS_LABELS, readSettings, SettingsFields } from './settings.js';

export function FormState({ closed }: Form): ReactNode {
  return closed ? <Tag>Closed</Tag> : <Tag tone="good">Published</Tag>;
}

const COLUMNS: Record<string, (form: Form) => ReactNode> = {
  Form: ({ id, title }) => (
    <Link to={path`/forms/${id}`}>
      <Text>{title}</Text>
    </Link>
  ),
  State: (form) => <FormState {...form} />,
  Decision: ({ decision }) => <Text>{decision}</Text>,
  Version: ({ version }) => <Text>{version ?? 'The active one'}</Text>,
  Access: ({ access }) => ACCESS_LABELS[access],
};

export function FormList(): ReactNode {
  const forms = useRead<{ items: Form[] }>('/v1/forms');
  const [, navigate] = useLocation();
  const isAdmin = holds(useMe(), []);

  async function publish(text: (name: string) => string): Promise<void> {
    const { id } = await call<Form>('/v1/forms', {
      body: { decision: text('decision'), ...readSettings(text) },
    });
    navigate(path`/forms/${id}`);
  }

  return (
    <Page
      title="Forms"
      actions={
        isAdmin && (
          <Ask
            label="Publish a form"
            title="Publish a form"
            confirm="Publish"
            look="primary"
            send={publish}
          >
            <SettingsFields />
          </Ask>
        )
      }
    >
      <Loaded from={forms}>
        {({ items }) =>
          items.length > 0 ? (
            <div className="card flush">
              <Table rows={items} columns={COLUMNS} />
            </div>
          ) : (
            <Empty title="There are no forms yet">
              A form lets people ask for a decision with no code. An admin publishes it.
            </Empty>
          )
        }
      </Loaded>
    </Page>
  );
}
