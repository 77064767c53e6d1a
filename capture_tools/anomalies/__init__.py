"""Legal but odd events: outputs that jump and come back, and beats that are late or missing."""
