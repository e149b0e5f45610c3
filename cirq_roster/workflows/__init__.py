"""The only code that joins the other layers: one module for each job."""
