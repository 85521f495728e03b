<?xml version="1.0" encoding="UTF-8"?>
<component type="desktop-application">
  <id>org.lacuna.Lacuna</id>
  <name>Lacuna</name>
  <summary>Remove things from photos</summary>
  <metadata_license>MIT</metadata_license>
  <project_license>MIT</project_license>
  <description>
    <p>
      Paint over an object, and Lacuna fills the hole from the photo's own texture. It shows many fills to pick from,
      finds dust, scratches and wires, and keeps every retouch editable. It needs no GPU and no network.
    </p>
  </description>
  <launchable type="desktop-id">lacuna.desktop</launchable>
  <provides>
    <binary>lacuna</binary>
    <mediatype>application/x-lacuna-project</mediatype>
  </provides>
  <content_rating type="oars-1.1"/>
</component>
