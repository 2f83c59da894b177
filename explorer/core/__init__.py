"""What every layer uses: units, errors, findings, safe numerics, and compiling for a device."""
