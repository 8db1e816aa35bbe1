using Microsoft.ML.Pfso.Tool;

return CommandLine.Run(args, Screen.OfConsole());
