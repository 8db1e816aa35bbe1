Console.WriteLine("Microsoft.ML.Pfso");
