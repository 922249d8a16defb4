<?xml version="1.0" encoding="UTF-8" standalone="yes"?>
<customUI xmlns="http://schemas.microsoft.com/office/2009/07/customui">
  <ribbon>
    <tabs>
      <tab id="xlrelTab" label="Reliability">
{groups}
        <group id="xlrelRun" label="Run">
          <button id="xlrel_cancel" label="Cancel" size="large" imageMso="CancelRequest" onAction="XlrelCancel"
                  screentip="Cancel" supertip="Stop the work that is under way. The workbook stays as it was."/>
        </group>
      </tab>
    </tabs>
  </ribbon>
</customUI>
