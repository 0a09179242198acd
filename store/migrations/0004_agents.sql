-- Workers enrol the receivers of their configuration. What is needed to reach one stays with them.
CREATE TABLE countersign.receivers (
  tenant text NOT NULL,
  name text NOT NULL,
  -- Null for every type.
  types text[],
  PRIMARY KEY (tenant, name)
);

-- One event for one receiver, from the commit of its cause until the receiver has taken it.
CREATE TABLE countersign.deliveries (
  number bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  tenant text NOT NULL,
  receiver text NOT NULL,
  subject text NOT NULL,
  event json NOT NULL,
  attempts integer NOT NULL DEFAULT 0,
  due_at timestamptz NOT NULL DEFAULT now(),
  leased_until timestamptz NOT NULL DEFAULT '-infinity',
  last_error text
);
CREATE INDEX deliveries_by_subject ON countersign.deliveries (tenant, receiver, subject, number);
CREATE INDEX deliveries_by_due_time ON countersign.deliveries (tenant, receiver, due_at);

-- A call through the MCP gateway. Until its answer is delivered, the same call joins its episode.
CREATE TABLE countersign.tool_calls (
  tenant text NOT NULL,
  episode_id text NOT NULL,
  key text NOT NULL,
  -- Keyed, over the server, the principal, the tool and the arguments.
  call_hash text NOT NULL,
  -- The gateway process that should make the call, for as long as it shows that it lives.
  holder text NOT NULL,
  held_until timestamptz NOT NULL,
  -- Encrypted under the tenant's key.
  answer bytea,
  answered_at timestamptz,
  delivered_at timestamptz,
  PRIMARY KEY (tenant, episode_id)
);
CREATE UNIQUE INDEX open_tool_calls ON countersign.tool_calls (tenant, call_hash)
  WHERE delivered_at IS NULL;
