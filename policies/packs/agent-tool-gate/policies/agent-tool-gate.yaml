# May the agent make this tool call? Ask before each call, and give the agent the reasons for a no.
# Rename the six tools to yours. To add one, give it a schema, a rule and a place in "unknown-tool".
kind: Decision
name: agent-tool-gate
version: 1.0.0
description: Lets an agent read and write in its workspace, and asks a person about the rest.
catalogue:
  title: Agent tool gate
  owners: [platform]
  domain: agents
  tags: [agents, tools]
  retention: 1y

executor: caller
defaultAction: call_tool
requires: { signed: true }
allowedFor: 1m

input:
  type: object
  required: [tool, arguments]
  properties:
    tool: { type: string, pattern: '^[\w.-]{1,100}$' }
    arguments: { type: object }
    purpose: { type: string, maxLength: 1000, description: For the approver. No rule reads it. }
  # A known tool takes only these arguments, since another could change what it does.
  allOf:
    - if:
        {
          required: [tool],
          properties: { tool: { enum: [read_file, list_directory, delete_file] } },
        }
      then:
        properties:
          arguments:
            required: [path]
            properties: { path: &text { type: string, minLength: 1, maxLength: 4000 } }
            additionalProperties: false
    - if: { required: [tool], properties: { tool: { const: write_file } } }
      then:
        properties:
          arguments:
            required: [path, content]
            properties: { path: *text, content: { type: string } }
            additionalProperties: false
    - if: { required: [tool], properties: { tool: { const: run_command } } }
      then:
        properties:
          arguments:
            { required: [command], properties: { command: *text }, additionalProperties: false }
    - if: { required: [tool], properties: { tool: { const: fetch_url } } }
      then:
        properties:
          arguments: { required: [url], properties: { url: *text }, additionalProperties: false }
  examples:
    - { tool: read_file, arguments: { path: README.md } }
    - { tool: run_command, arguments: { command: git status }, purpose: See what has changed }

actions:
  call_tool: { blastRadius: medium, reversibility: conditional }

rules:
  # The other rules read the input, so the plan must be just that.
  - id: plan-differs
    when: size(plan.actions) != 1 || action.params != input
    then: deny
    risk: high
    reason: The plan is not the call in the input. Send one request for each call, with no actions.
  - id: unknown-tool
    when: >-
      !(input.tool in
        ['read_file', 'list_directory', 'write_file', 'delete_file', 'run_command', 'fetch_url'])
    then: review
    risk: high
    reason: The policy does not know this tool. Find out what it does with these arguments.
  - id: unusual-phase
    when: phase != 'normal' && !(input.tool in ['read_file', 'list_directory'])
    then: review
    risk: medium
    reason: Operators have set a phase other than normal. Only reading goes ahead unattended.

  # Files. Paths are relative to the workspace.
  - id: read
    when: input.tool in ['read_file', 'list_directory']
    then: allow
    risk: low
    reason: Reading in the workspace is allowed.
  - id: write
    when: input.tool == 'write_file'
    then: allow
    risk: medium
    reason: Writing in the workspace is allowed.
  - id: delete
    when: input.tool == 'delete_file'
    then: review
    risk: high
    reason: Check that the file is not needed, or can be restored.
  - id: outside-workspace
    when: >-
      has(input.arguments.path) &&
      input.arguments.path.matches(r'^[/~\s]|^\w+:|[\\\x00-\x1f]|(^|/)\.\.(/|\s*$)')
    then: deny
    risk: high
    reason: The path may leave the workspace. Give a relative one, with forward slashes and no "..".
  - id: secret-file
    when: >-
      has(input.arguments.path) &&
      input.arguments.path.matches(r'(?i)(^|/)(\.(env(\.[^/]*)?|envrc|ssh|aws|kube|gnupg|countersign|npmrc|netrc|pgpass|git-credentials)|id_(rsa|ecdsa|ed25519)|[^/]*\.(pem|key|p12|pfx))(/|\s*$)') &&
      !input.arguments.path.matches(r'^([\w-]+/|\./)*\.env\.(example|sample|template)$')
    then: deny
    risk: critical
    reason: Such a file holds secrets. Work without it, or ask a person for the setting that you need.
  # Files that are run without being asked for, or that say what the agent may do.
  - id: control-file
    when: >-
      input.tool == 'write_file' &&
      input.arguments.path.matches(r'(?i)(^|/)(\.git|\.github|\.husky|\.vscode|policies|\.gitlab-ci\.yml|package\.json|countersign\.config\.\w+)(/|\s*$)')
    then: review
    risk: high
    reason: This file controls what runs or what is allowed. Read the whole change.

  # Commands. The list is of whole commands, because an added flag or ";" can do anything.
  # "npm test" is left out on purpose: it runs code that the agent can write.
  - id: listed-command
    when: >-
      input.tool == 'run_command' &&
      input.arguments.command in ['pwd', 'ls', 'git status', 'git diff --stat', 'git log --oneline']
    then: allow
    risk: low
    reason: The command is listed as one that only reads.
  - id: other-command
    when: >-
      input.tool == 'run_command' &&
      !(input.arguments.command in ['pwd', 'ls', 'git status', 'git diff --stat', 'git log --oneline'])
    then: review
    risk: high
    reason: The command is not listed. Read all of it, and any script that it runs.
  # Spares approvers the obvious. A command that slips past this still needs a person.
  - id: destructive-command
    when: >-
      input.tool == 'run_command' && (
        input.arguments.command.matches(r'\brm\s+(-\S+\s+)+(/|~/?|\$HOME/?)\*?(\s|;|$)') ||
        input.arguments.command.matches(r'\bmkfs(\.\w+)?\s|\bdd\s.*\bof=/dev/(sd|nvme|disk)') ||
        input.arguments.command.matches(r'\b(curl|wget)\s.*\|\s*(sudo\s+)?(ba|z)?sh\b'))
    then: deny
    risk: critical
    reason: The command wipes data or runs a download unread. Name the files, or save the script first.

  # The web. A URL can carry data out, so list only sites whose logs you would trust with it.
  - id: listed-site
    when: input.tool == 'fetch_url' && host(input.arguments.url) in ['docs.example.com', 'example.org']
    then: allow
    risk: low
    reason: The site is listed.
  - id: other-site
    when: input.tool == 'fetch_url' && !(host(input.arguments.url) in ['docs.example.com', 'example.org'])
    then: review
    risk: medium
    reason: The site is not listed. Check it, and that the URL carries nothing private.
  - id: unsafe-address
    when: >-
      input.tool == 'fetch_url' && (
        !input.arguments.url.startsWith('https://') ||
        host(input.arguments.url).matches(r'^[^.]*$|^[\d.]+$|\.(localhost|local|internal)$'))
    then: deny
    risk: high
    reason: Fetch only https URLs of public sites, by name and with no user or password.

budgets:
  - id: calls-hourly
    per: principal.id
    window: 1h
    limit: 1000
    then: deny
    reason: Over 1,000 calls in an hour looks like a loop. Stop, and report what you were trying to do.
  - id: writes-hourly
    when: input.tool == 'write_file'
    per: principal.id
    window: 1h
    limit: 200
    then: review
    reason: Over 200 writes in an hour. Check that the task calls for so many.

approval:
  priority: urgent
  escalation:
    - { role: agent-operator, within: 15m }
    - { role: platform-lead, within: 1h }
