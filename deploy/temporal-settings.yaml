# Temporal's dynamic configuration. The server reads it again every minute.

# At the default of 20 polls a second, each hop of an episode can wait 50 ms.
history.transferProcessorMaxPollRPS:
  - value: 2000
