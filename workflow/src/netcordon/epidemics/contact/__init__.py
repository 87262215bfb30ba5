"""The paper's SIS model, in which a node is one individual."""
