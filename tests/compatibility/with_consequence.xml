<opsa-mef>
  <define-initiating-event name="I" event-tree="T"/>
  <define-event-tree name="T">
    <define-sequence name="S"/>
    <initial-state><sequence name="S"/></initial-state>
  </define-event-tree>
  <define-consequence name="C"><initiating-event name="I"/><sequence name="S"/></define-consequence>
  <define-alignment name="A"><define-phase name="P" time-fraction="1"/></define-alignment>
</opsa-mef>
