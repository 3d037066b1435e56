<?xml version="1.0" encoding="UTF-8"?>
<!-- The fault tree of pump_station.xlsx. Times are hours. The figures are illustrative. -->
<opsa-mef>
  <define-fault-tree name="PumpStation">
    <define-gate name="NoSupply">
      <label>The station cannot deliver its design flow</label>
      <or>
        <gate name="NoInflow"/>
        <gate name="TooFewPumps"/>
        <gate name="NoDischarge"/>
        <gate name="NoPower"/>
        <gate name="NoControl"/>
        <gate name="Flooding"/>
      </or>
    </define-gate>
    <define-gate name="NoInflow">
      <label>No water reaches the pumps</label>
      <or>
        <basic-event name="GAT-1"/>
        <gate name="ScreenChoked"/>
      </or>
    </define-gate>
    <define-gate name="ScreenChoked">
      <label>The screen is blocked and not cleared</label>
      <and>
        <basic-event name="SCR-1"/>
        <basic-event name="RAK-1"/>
      </and>
    </define-gate>
    <define-gate name="TooFewPumps">
      <label>Two of the three pumps are unavailable</label>
      <atleast min="2">
        <gate name="PumpA"/>
        <gate name="PumpB"/>
        <gate name="PumpC"/>
      </atleast>
    </define-gate>
    <define-gate name="PumpA">
      <label>Pump A is unavailable</label>
      <or>
        <basic-event name="PA-1"/>
        <basic-event name="PA-2"/>
        <basic-event name="PA-3"/>
        <basic-event name="PA-4"/>
        <basic-event name="PA-5"/>
      </or>
    </define-gate>
    <define-gate name="PumpB">
      <label>Pump B is unavailable</label>
      <or>
        <basic-event name="PB-1"/>
        <basic-event name="PB-2"/>
        <basic-event name="PB-3"/>
        <basic-event name="PB-4"/>
        <basic-event name="PB-5"/>
      </or>
    </define-gate>
    <define-gate name="PumpC">
      <label>Pump C is unavailable</label>
      <or>
        <basic-event name="PC-1"/>
        <basic-event name="PC-2"/>
        <basic-event name="PC-3"/>
        <basic-event name="PC-4"/>
        <basic-event name="PC-5"/>
      </or>
    </define-gate>
    <define-gate name="NoDischarge">
      <label>The discharge path is lost</label>
      <or>
        <basic-event name="HDR-1"/>
        <basic-event name="HDR-2"/>
        <basic-event name="VLV-1"/>
        <gate name="SurgeDamage"/>
      </or>
    </define-gate>
    <define-gate name="SurgeDamage">
      <label>A surge splits the main</label>
      <and>
        <basic-event name="SRG-1"/>
        <basic-event name="RLF-1"/>
      </and>
    </define-gate>
    <define-gate name="NoPower">
      <label>The pumps have no power</label>
      <or>
        <basic-event name="SWB-1"/>
        <gate name="BothSupplies"/>
      </or>
    </define-gate>
    <define-gate name="BothSupplies">
      <label>Mains and standby power are both lost</label>
      <and>
        <gate name="NoMains"/>
        <gate name="NoStandby"/>
      </and>
    </define-gate>
    <define-gate name="NoMains">
      <label>Mains power is lost</label>
      <or>
        <basic-event name="GRD-1"/>
        <basic-event name="TRF-1"/>
      </or>
    </define-gate>
    <define-gate name="NoStandby">
      <label>Standby power is unavailable</label>
      <or>
        <basic-event name="GEN-1"/>
        <basic-event name="GEN-2"/>
        <basic-event name="GEN-3"/>
        <basic-event name="ATS-1"/>
      </or>
    </define-gate>
    <define-gate name="NoControl">
      <label>Nothing starts the pumps</label>
      <and>
        <gate name="NoAutomatic"/>
        <gate name="NoFallback"/>
      </and>
    </define-gate>
    <define-gate name="NoAutomatic">
      <label>Automatic control is lost</label>
      <or>
        <basic-event name="PLC-1"/>
        <basic-event name="PSU-1"/>
        <gate name="NoLevel"/>
      </or>
    </define-gate>
    <define-gate name="NoLevel">
      <label>Both level sensors read wrong</label>
      <and>
        <basic-event name="LT1-1"/>
        <basic-event name="LT2-1"/>
      </and>
    </define-gate>
    <define-gate name="NoFallback">
      <label>Float control is unavailable</label>
      <or>
        <basic-event name="FLT-1"/>
        <basic-event name="PSU-1"/>
      </or>
    </define-gate>
    <define-gate name="Flooding">
      <label>The dry well floods</label>
      <and>
        <basic-event name="DRY-1"/>
        <basic-event name="SMP-1"/>
      </and>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="SCR-1">
      <label>Screen: blocked</label>
      <exponential><float value="6e-06"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="RAK-1">
      <label>Rake: jams</label>
      <Weibull><float value="70000"/><float value="2"/><float value="0"/><system-mission-time/></Weibull>
    </define-basic-event>
    <define-basic-event name="GAT-1">
      <label>Inlet gate: drops shut</label>
      <exponential><float value="1.2e-07"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="PA-1">
      <label>Pump A: seal leaks</label>
      <Weibull><float value="80000"/><float value="2.5"/><float value="0"/><system-mission-time/></Weibull>
    </define-basic-event>
    <define-basic-event name="PA-2">
      <label>Pump A: bearing seizes</label>
      <Weibull><float value="75000"/><float value="3"/><float value="0"/><system-mission-time/></Weibull>
    </define-basic-event>
    <define-basic-event name="PA-3">
      <label>Pump A: low head</label>
      <Weibull><float value="90000"/><float value="3.5"/><float value="0"/><system-mission-time/></Weibull>
    </define-basic-event>
    <define-basic-event name="PA-4">
      <label>Pump A: motor burns out</label>
      <exponential><float value="9e-07"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="PA-5">
      <label>Pump A: drive fails</label>
      <exponential><float value="2.4e-06"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="PB-1">
      <label>Pump B: seal leaks</label>
      <Weibull><float value="88000"/><float value="2.5"/><float value="0"/><system-mission-time/></Weibull>
    </define-basic-event>
    <define-basic-event name="PB-2">
      <label>Pump B: bearing seizes</label>
      <Weibull><float value="82500"/><float value="3"/><float value="0"/><system-mission-time/></Weibull>
    </define-basic-event>
    <define-basic-event name="PB-3">
      <label>Pump B: low head</label>
      <Weibull><float value="99000"/><float value="3.5"/><float value="0"/><system-mission-time/></Weibull>
    </define-basic-event>
    <define-basic-event name="PB-4">
      <label>Pump B: motor burns out</label>
      <exponential><float value="8e-07"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="PB-5">
      <label>Pump B: drive fails</label>
      <exponential><float value="2.2e-06"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="PC-1">
      <label>Pump C: seal leaks</label>
      <Weibull><float value="104000"/><float value="2.5"/><float value="0"/><system-mission-time/></Weibull>
    </define-basic-event>
    <define-basic-event name="PC-2">
      <label>Pump C: bearing seizes</label>
      <Weibull><float value="97500"/><float value="3"/><float value="0"/><system-mission-time/></Weibull>
    </define-basic-event>
    <define-basic-event name="PC-3">
      <label>Pump C: low head</label>
      <Weibull><float value="117000"/><float value="3.5"/><float value="0"/><system-mission-time/></Weibull>
    </define-basic-event>
    <define-basic-event name="PC-4">
      <label>Pump C: motor burns out</label>
      <exponential><float value="7e-07"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="PC-5">
      <label>Pump C: drive fails</label>
      <exponential><float value="1.8e-06"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="HDR-1">
      <label>Header: bursts (wall thinned by corrosion)</label>
      <Weibull><float value="170000"/><float value="4"/><float value="0"/><system-mission-time/></Weibull>
    </define-basic-event>
    <define-basic-event name="HDR-2">
      <label>Header: bursts (ground settles)</label>
      <exponential><float value="4e-08"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="VLV-1">
      <label>Outlet valve: left shut</label>
      <float value="0.002"/>
    </define-basic-event>
    <define-basic-event name="SRG-1">
      <label>Surge vessel: loses charge</label>
      <Weibull><float value="75000"/><float value="2.2"/><float value="0"/><system-mission-time/></Weibull>
    </define-basic-event>
    <define-basic-event name="RLF-1">
      <label>Relief valve: stuck shut</label>
      <float value="0.01"/>
    </define-basic-event>
    <define-basic-event name="GRD-1">
      <label>Grid: long outage</label>
      <exponential><float value="8e-06"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="TRF-1">
      <label>Transformer: winding fault</label>
      <exponential><float value="5e-07"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="GEN-1">
      <label>Generator: fails to start (air in the fuel line)</label>
      <float value="0.015"/>
    </define-basic-event>
    <define-basic-event name="GEN-2">
      <label>Generator: fails to start (starter battery aged)</label>
      <Weibull><float value="85000"/><float value="2.8"/><float value="0"/><system-mission-time/></Weibull>
    </define-basic-event>
    <define-basic-event name="GEN-3">
      <label>Generator: stops on load</label>
      <float value="0.008"/>
    </define-basic-event>
    <define-basic-event name="ATS-1">
      <label>Changeover: sticks</label>
      <float value="0.003"/>
    </define-basic-event>
    <define-basic-event name="SWB-1">
      <label>Switchboard: busbar fault</label>
      <exponential><float value="1e-07"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="PLC-1">
      <label>PLC: halts</label>
      <exponential><float value="2.5e-06"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="LT1-1">
      <label>Level sensor 1: reads wrong</label>
      <exponential><float value="7e-06"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="LT2-1">
      <label>Level sensor 2: reads wrong</label>
      <exponential><float value="5e-06"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="FLT-1">
      <label>Float switch: sticks</label>
      <float value="0.03"/>
    </define-basic-event>
    <define-basic-event name="PSU-1">
      <label>24 V supply: no output</label>
      <Weibull><float value="420000"/><float value="1.6"/><float value="0"/><system-mission-time/></Weibull>
    </define-basic-event>
    <define-basic-event name="DRY-1">
      <label>Dry well: water seeps in</label>
      <exponential><float value="1.5e-06"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="SMP-1">
      <label>Sump pump: does not run</label>
      <exponential><float value="4e-06"/><system-mission-time/></exponential>
    </define-basic-event>
  </model-data>
</opsa-mef>
