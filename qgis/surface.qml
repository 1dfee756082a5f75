<!DOCTYPE qgis PUBLIC "http://mrcc.com/qgis.dtd" "SYSTEM">
<qgis version="3.22" styleCategories="Symbology">
  <renderer-v2 type="categorizedSymbol" attr="kind" enableorderby="1">
    <categories>
      <category value="RoofSurface" label="Roof" symbol="0" render="true"/>
      <category value="WallSurface" label="Wall" symbol="1" render="true"/>
      <category value="Window" label="Window" symbol="2" render="true"/>
      <category value="Door" label="Door" symbol="3" render="true"/>
      <category value="GroundSurface" label="Ground" symbol="4" render="true"/>
      <category value="OuterFloorSurface" label="Outer floor" symbol="5" render="true"/>
      <category value="OuterCeilingSurface" label="Outer ceiling" symbol="6" render="true"/>
      <category value="ClosureSurface" label="Closure" symbol="7" render="true"/>
      <category value="BuildingInstallation" label="Installation" symbol="8" render="true"/>
      <category value="" label="Other" symbol="9" render="true"/>
    </categories>
    <symbols>
      <symbol name="0" type="fill">
        <layer class="SimpleFill">
          <Option type="Map">
            <Option name="color" type="QString" value="184,66,56,255"/>
            <Option name="outline_color" type="QString" value="110,39,33,255"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="1" type="fill">
        <layer class="SimpleFill">
          <Option type="Map">
            <Option name="color" type="QString" value="205,198,184,255"/>
            <Option name="outline_color" type="QString" value="123,118,110,255"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="2" type="fill">
        <layer class="SimpleFill">
          <Option type="Map">
            <Option name="color" type="QString" value="72,126,204,255"/>
            <Option name="outline_color" type="QString" value="43,75,122,255"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="3" type="fill">
        <layer class="SimpleFill">
          <Option type="Map">
            <Option name="color" type="QString" value="134,80,150,255"/>
            <Option name="outline_color" type="QString" value="80,48,90,255"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="4" type="fill">
        <layer class="SimpleFill">
          <Option type="Map">
            <Option name="color" type="QString" value="84,68,50,255"/>
            <Option name="outline_color" type="QString" value="50,40,30,255"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="5" type="fill">
        <layer class="SimpleFill">
          <Option type="Map">
            <Option name="color" type="QString" value="92,138,84,255"/>
            <Option name="outline_color" type="QString" value="55,82,50,255"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="6" type="fill">
        <layer class="SimpleFill">
          <Option type="Map">
            <Option name="color" type="QString" value="200,156,76,255"/>
            <Option name="outline_color" type="QString" value="120,93,45,255"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="7" type="fill">
        <layer class="SimpleFill">
          <Option type="Map">
            <Option name="color" type="QString" value="80,200,200,255"/>
            <Option name="outline_color" type="QString" value="48,120,120,255"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="8" type="fill">
        <layer class="SimpleFill">
          <Option type="Map">
            <Option name="color" type="QString" value="120,175,120,255"/>
            <Option name="outline_color" type="QString" value="72,105,72,255"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="9" type="fill">
        <layer class="SimpleFill">
          <Option type="Map">
            <Option name="color" type="QString" value="200,200,200,255"/>
            <Option name="outline_color" type="QString" value="120,120,120,255"/>
          </Option>
        </layer>
      </symbol>
    </symbols>
    <orderby>
      <orderByClause asc="1">z_max($geometry) - 1000 * (kind = 'GroundSurface' OR kind = 'OuterCeilingSurface')</orderByClause>
    </orderby>
  </renderer-v2>
</qgis>
