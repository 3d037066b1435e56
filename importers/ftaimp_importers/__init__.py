"""The importers that come with ftaimp. They register as any plugin does, under `ftaimp.importers`."""
